//! One round, with what the processes tell each other on the way.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use tmcrl_base::TableIndex;
use tmcrl_model::{Model, SlotId, Value};
use tmcrl_term::rewriter::Spelling;

use super::Sweep;
use super::admit::News;
use super::expand::{Chunk, Record};
use super::lexicon::Lexicon;
use super::post::{Cause, Halt, Parcel, Turn};
use crate::reach::watch::Watch;
use crate::reach::{Figures, Stop};

/// Waking a thread takes a fraction of this.
pub const WORTHWHILE: Duration = Duration::from_micros(200);

const LAST_TURN: Turn = Turn {
    position: u32::MAX,
    ordinal: u32::MAX,
};

/// What a process says of its first half.
#[derive(Default, Serialize, Deserialize)]
struct Expansion {
    halt: Option<Halt>,
    /// Slots with values that the layout does not fit.
    misfits: Vec<(usize, Value)>,
    terms: Vec<Spelling>,
    records: Vec<Record>,
}

/// What it says of its second half.
#[derive(Serialize, Deserialize)]
struct Admission {
    halt: Option<Halt>,
    news: Vec<News>,
    /// Positions of sources, once for each successor that is no further transition.
    twins: Vec<u32>,
    transitions: u64,
    bytes: u64,
}

impl Sweep<'_> {
    /// Returns why the sweep ends here, if it does.
    pub(super) fn round(
        &mut self,
        model: &Model,
        watch: &mut Watch<'_>,
    ) -> Result<Option<Halt>, Stop> {
        let start = Instant::now();
        let count = self.ledger.batch().sources.len();
        let is_shared = self.pace * count as u32 >= self.worthwhile;
        let chunks = if is_shared && self.crew.threads > 1 {
            self.chunks.len().min(count)
        } else {
            1
        };
        let halt = loop {
            let own = self.expand(model, chunks);
            let mut all = self.setting.team.gather(own)?;
            let halt = Halt::earliest(all.iter().map(|own| own.halt));
            let has_changed = self.make_room(model, &all)?;
            match halt {
                Some(Halt {
                    cause: Cause::Crowded,
                    ..
                }) if self.ledger.allow_more() => {}
                Some(Halt {
                    cause: Cause::Crowded | Cause::Overflow | Cause::Outgrown(_),
                    ..
                }) => {
                    return Ok(halt);
                }
                // The successors before a fault count, as one of them may be what is sought.
                None
                | Some(Halt {
                    cause: Cause::Fault,
                    ..
                }) if has_changed => {}
                Some(Halt { cause, .. }) if has_changed => {
                    return Ok(Some(Halt {
                        turn: Turn {
                            position: 0,
                            ordinal: 0,
                        },
                        cause,
                    }));
                }
                _ => {
                    let records = all
                        .iter_mut()
                        .flat_map(|own| own.records.drain(..))
                        .collect();
                    self.ledger
                        .note_records(records, halt.map_or(LAST_TURN, |own| own.turn));
                    break halt;
                }
            }
        };
        let own = self.admit(model, (chunks, is_shared), halt, watch)?;
        let mut all = self.setting.team.gather(own)?;
        (self.transitions, self.bytes) = all.iter().fold((0, 0), |sum, own| {
            (sum.0 + own.transitions, sum.1 + own.bytes)
        });
        for &position in all.iter().flat_map(|own| &own.twins) {
            self.recount(position, |count| count.saturating_sub(1));
        }
        let halt = Halt::earliest(all.iter().map(|own| own.halt));
        let mut news = std::mem::take(&mut all[0].news);
        all[1..]
            .iter_mut()
            .for_each(|own| news.append(&mut own.news));
        let halt = self.ledger.enter(&mut news, halt, watch);
        self.pace = start.elapsed()
            * if is_shared {
                self.crew.threads as u32
            } else {
                1
            }
            / count as u32;
        Ok(halt)
    }

    fn expand(&mut self, model: &Model, chunks: usize) -> Expansion {
        let setting = &self.setting;
        let shards = &self.shards;
        let batch = self.ledger.batch();
        let stretch =
            |at: usize| at * batch.sources.len() / chunks..(at + 1) * batch.sources.len() / chunks;
        self.crew.share(
            chunks > 1,
            (&mut self.chunks[..chunks], &mut self.workspace),
            |at, chunk, workspace| {
                chunk.expand(setting, shards, (batch, stretch(at)), workspace);
            },
        );
        let mut expansion = Expansion::default();
        let mut terms = Vec::new();
        for Chunk {
            halt,
            misfits,
            records,
            ..
        } in &mut self.chunks[..chunks]
        {
            expansion.halt = expansion.halt.or(*halt);
            expansion.misfits.extend(
                misfits
                    .values
                    .drain()
                    .flat_map(|(slot, ends)| ends.map(|end| (slot.index(), end))),
            );
            expansion.records.append(records);
            terms.extend(misfits.terms.drain());
        }
        Expansion {
            terms: Lexicon::spell(model, terms),
            ..expansion
        }
    }

    /// Extends the codec to all that did not fit. If there was any, the parcels are of no use.
    fn make_room(&mut self, model: &Model, all: &[Expansion]) -> Result<bool, Stop> {
        let codec = &mut self.setting.codec;
        all.iter()
            .flat_map(|own| &own.terms)
            .try_for_each(|term| codec.lexicon.learn(model, term))?;
        if all.iter().any(|own| !own.misfits.is_empty()) {
            let misfits = all
                .iter()
                .flat_map(|own| &own.misfits)
                .map(|&(slot, value)| (SlotId::new(slot), value));
            let rows = self.ledger.figures().discrete_states as usize;
            codec.layout = codec.layout.widened(misfits, rows);
            let is_large = self.pace * rows as u32 >= self.worthwhile;
            self.crew
                .share(is_large, (&mut self.shards, &mut ()), |_, shard, ()| {
                    shard.store.repack(&codec.layout)
                });
        }
        Ok(all
            .iter()
            .any(|own| !own.terms.is_empty() || !own.misfits.is_empty()))
    }

    /// Sends the parcels for other processes, and returns theirs by the shards of this one.
    fn deliver(&self, chunks: usize) -> Result<Vec<Vec<Parcel>>, Stop> {
        let team = self.setting.team;
        let mut foreign = Vec::<Vec<Parcel>>::new();
        let letter = |to: usize| {
            let parcels = self.chunks[..chunks]
                .iter()
                .map(|own| &own.parcels[to * team.own_shards..][..team.own_shards]);
            Vec::from_iter(
                parcels
                    .flat_map(|own| own.iter().enumerate())
                    .filter(|own| !own.1.heads.is_empty()),
            )
        };
        let letters: Vec<Vec<(usize, Parcel)>> = team.trade((0..team.size()).map(letter))?;
        for (shard, parcel) in letters.into_iter().flatten() {
            foreign.resize_with(team.own_shards, Vec::new);
            foreign[shard].push(parcel);
        }
        Ok(foreign)
    }

    fn admit(
        &mut self,
        model: &Model,
        (chunks, is_shared): (usize, bool),
        halt: Option<Halt>,
        watch: &mut Watch<'_>,
    ) -> Result<Admission, Stop> {
        let foreign = self.deliver(chunks)?;
        let setting = &self.setting;
        let chunks = &self.chunks[..chunks];
        let sources = self.ledger.batch().sources;
        let end = halt.map_or(LAST_TURN, |own| own.turn);
        self.crew.share(
            is_shared,
            (&mut self.shards, &mut self.restored),
            |at, shard, restored| {
                let own = chunks
                    .iter()
                    .map(|chunk| &chunk.parcels[usize::from(setting.team.shard(at).0)]);
                shard.admit(
                    setting,
                    (sources, end),
                    (own, foreign.get(at).map_or(&[], Vec::as_slice)),
                    restored,
                );
            },
        );
        let terms = model.rewriter.bytes();
        let bytes = self.ledger.figures().bytes
            + (terms + self.steps.as_ref().map_or(0, |own| own.bytes())) as u64;
        let news = Vec::with_capacity(self.shards.iter().map(|shard| shard.news.len()).sum());
        let mut own = Admission {
            halt,
            news,
            twins: Vec::new(),
            transitions: 0,
            bytes,
        };
        for shard in &mut self.shards {
            own.transitions += shard.figures.transitions;
            own.bytes += shard.figures.bytes;
            if shard.halt.is_some() || !shard.news.is_empty() || !shard.twins.is_empty() {
                own.halt = Halt::earliest([own.halt, shard.halt].into_iter());
                own.news.append(&mut shard.news);
                own.twins.append(&mut shard.twins);
            }
        }
        if let Some(steps) = &mut self.steps {
            for Chunk {
                parallels,
                parallel_keys,
                ..
            } in chunks
            {
                for (position, keys) in parallels.iter().filter(|own| own.0 <= end.position) {
                    let distinct = steps.distinct(keys.clone().map(|at| parallel_keys.get(at)));
                    own.twins
                        .extend(std::iter::repeat_n(*position, keys.len() - distinct));
                }
            }
        }
        // The limit on memory is for each process.
        if let Err(stop) = watch.check(Figures {
            bytes: own.bytes,
            ..self.figures()
        }) {
            let cause @ Cause::Limit(_) = stop.clone().into() else {
                return Err(stop);
            };
            own.halt.get_or_insert(Halt {
                turn: LAST_TURN,
                cause,
            });
        }
        Ok(own)
    }

    /// Changes the number of transitions of a source, if this process has it.
    fn recount(&mut self, position: u32, count: impl FnOnce(u32) -> u32) {
        let source = self.ledger.batch().sources[position as usize];
        if let Some((shard, node)) =
            source.and_then(|own| Some((self.setting.team.local(own.shard)?, own.node)))
        {
            self.shards[shard].store.count_transitions(node, count);
        }
    }

    fn figures(&self) -> Figures {
        let processes = self
            .setting
            .team
            .cluster
            .map_or(0, |cluster| cluster.size() as u64);
        Figures {
            transitions: self.transitions,
            bytes: self.bytes,
            processes,
            ..self.ledger.figures()
        }
    }

    /// Gives `watch` the last figures, without the transitions that came after `halt`.
    pub(super) fn record(&mut self, halt: Option<Halt>, watch: &mut Watch<'_>) -> Result<(), Stop> {
        if let Some(Halt { turn, cause }) = halt {
            let last = turn.ordinal.saturating_add((cause == Cause::Goal).into());
            for position in turn.position..self.ledger.batch().sources.len() as u32 {
                self.recount(position, |count| {
                    if position == turn.position {
                        count.min(last)
                    } else {
                        0
                    }
                });
            }
        }
        let own: u64 = self
            .shards
            .iter()
            .map(|shard| shard.store.figures().transitions)
            .sum();
        self.transitions = self.setting.team.gather(own)?.into_iter().sum();
        watch.record(self.figures());
        Ok(())
    }
}
