//! Results as text, JSON, graphs, pictures, pages, LaTeX and mCRL2.

pub mod compare;
pub mod graph;
pub mod info;
pub mod json;
pub mod latex;
pub mod mcrl2;
pub mod measure;
pub mod page;
pub mod picture;
pub mod query;
pub mod search;
pub mod simulation;
pub mod synth;
pub mod text;
pub mod trace;

use tmcrl_term::logic::Spell;
