//! State spaces of any size, for timing their reduction.

use std::io::{self, BufWriter, Write};

use rand_pcg::Pcg64;
use rand_pcg::rand_core::{Rng, SeedableRng};
use tempfile::NamedTempFile;

#[derive(Clone, Copy)]
pub enum Family {
    /// Four cycles side by side with mostly silent steps, as the state space of a protocol is.
    Product,
    /// A chain of silent steps with a rung to each state of a visible one. Refinement parts one
    /// state at a time, so a plain fixed point takes quadratic time.
    Ladder,
    /// Five steps from each state to anywhere, which no cache helps with.
    Random,
}

type Transition = (usize, &'static str, usize);

impl Family {
    pub const ALL: [Self; 3] = [Self::Product, Self::Ladder, Self::Random];

    pub fn name(self) -> &'static str {
        match self {
            Self::Product => "product",
            Self::Ladder => "ladder",
            Self::Random => "random",
        }
    }

    /// About that many.
    fn transitions(self, count: usize) -> Box<dyn Iterator<Item = Transition>> {
        match self {
            Self::Product => {
                let length = (count / 4).isqrt().isqrt() + 1;
                let step = move |state: usize, cycle: usize| {
                    let weight = length.pow(cycle as u32);
                    let digit = state / weight % length;
                    let label = if digit.is_multiple_of(3) {
                        ["a", "b", "c", "d"][cycle]
                    } else {
                        "tau"
                    };
                    (
                        state,
                        label,
                        state - digit * weight + (digit + 1) % length * weight,
                    )
                };
                Box::new((0..4 * length.pow(4)).map(move |number| step(number / 4, number % 4)))
            }
            Self::Ladder => {
                let rungs = count / 3;
                let rung = move |state| {
                    [
                        (state, "tau", state + 1),
                        (state, "b", rungs + 1 + state),
                        (rungs + 1 + state, "a", rungs + 2 + state),
                    ]
                };
                Box::new((0..rungs).flat_map(rung))
            }
            Self::Random => {
                let mut random = Pcg64::seed_from_u64(0);
                let mut below = move |bound: usize| random.next_u64() as usize % bound;
                Box::new((0..count).map(move |number| {
                    (
                        number / 5,
                        ["tau", "a", "b", "c", "d", "e"][below(6)],
                        below(count / 5),
                    )
                }))
            }
        }
    }

    /// It holds nothing in memory, which would count towards the peak of each child process.
    pub fn write(self, count: usize) -> io::Result<NamedTempFile> {
        let sizes = |(total, last): (usize, usize), (source, _, target): Transition| {
            (total + 1, last.max(source).max(target))
        };
        let (total, last) = self.transitions(count).fold((0, 0), sizes);
        let mut out = BufWriter::new(NamedTempFile::with_suffix(".aut")?);
        writeln!(out, "des (0,{total},{})", last + 1)?;
        self.transitions(count)
            .try_for_each(|(source, label, target)| {
                writeln!(out, "({source},\"{label}\",{target})")
            })?;
        Ok(out.into_inner()?)
    }
}
