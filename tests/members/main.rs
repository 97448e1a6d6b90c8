//! Tests that cross members, below the public library.

mod automata;
mod controllers;
mod data_types;
mod deadlines;
mod devs;
mod interrupts;
mod nets;
mod regions;
mod semantics;
mod simulation;
mod system;
mod timed_models;
mod track_controllers;
mod typed_processes;
