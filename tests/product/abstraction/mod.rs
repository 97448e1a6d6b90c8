//! Every way to decide timed bisimilarity or refinement, against the slow procedures of
//! `tmcrl_oracle::timed`.

mod agreement;
mod claims;
mod conversions;
mod edits;
mod formats;
mod judge;
mod lemmas;
mod oracle;
mod queues;
mod regions;
