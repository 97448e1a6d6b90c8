//! A derivation or a proof as text, LaTeX or HTML. All three say the same, since each only lays
//! out the blocks of one document.

mod latex;
mod text;

pub use latex::latex;
pub(crate) use text::inline_text;
pub use text::text;
