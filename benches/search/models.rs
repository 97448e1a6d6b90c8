//! Families of models, in TChecker's format where a peer can read them.

use std::fmt::Write;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Family {
    /// Fischer's protocol for mutual exclusion: a zone for each discrete state.
    Fischer,
    /// The same as process equations.
    FischerEquations,
    /// Philosophers who give a fork back after a while: many zones for each discrete state.
    Philosophers,
    /// Stations that collide on a bus and back off: a synchronisation for each pair of edges.
    Bus,
    /// Cells that pass parts on under cards (Ciardo and Tilgner 1996): no clocks, many markings.
    Kanban,
    /// A line of machines that break down: a time Petri net.
    Workshop,
}

impl Family {
    pub fn name(self) -> &'static str {
        match self {
            Self::Fischer => "fischer",
            Self::FischerEquations => "fischer-equations",
            Self::Philosophers => "philosophers",
            Self::Bus => "bus",
            Self::Kanban => "kanban",
            Self::Workshop => "workshop",
        }
    }

    /// The extension and the text of a file.
    pub fn model(self, size: usize) -> (&'static str, String) {
        match self {
            Self::Fischer => ("tck", fischer(size)),
            Self::FischerEquations => {
                let text = include_str!("../../specs/fischer.tmcrl");
                assert!(
                    text.contains("n: Nat = 4"),
                    "the specification has its usual size"
                );
                (
                    "tmcrl",
                    text.replace("n: Nat = 4", &format!("n: Nat = {size}")),
                )
            }
            Self::Philosophers => ("tck", philosophers(size)),
            Self::Bus => ("tck", bus(size)),
            Self::Kanban => ("net", kanban(size)),
            Self::Workshop => ("net", workshop(size)),
        }
    }
}

fn joined(parts: impl Iterator<Item = String>) -> String {
    parts.fold(String::new(), |mut text, part| {
        part.lines()
            .for_each(|line| _ = writeln!(text, "{}", line.trim_start()));
        text
    })
}

fn fischer(size: usize) -> String {
    let worker = |i: usize| {
        format!(
            "process:W{i}
            clock:1:x{i}
            location:W{i}:idle{{initial:}}
            location:W{i}:asking{{invariant:x{i}<=10}}
            location:W{i}:waiting
            location:W{i}:critical
            edge:W{i}:idle:asking:step{{provided:turn==0 : do:x{i}=0}}
            edge:W{i}:waiting:asking:step{{provided:turn==0 : do:x{i}=0}}
            edge:W{i}:asking:waiting:step{{provided:x{i}<=10 : do:x{i}=0;turn={i}}}
            edge:W{i}:waiting:critical:step{{provided:x{i}>10&&turn=={i}}}
            edge:W{i}:critical:idle:step{{do:turn=0}}"
        )
    };
    format!("system:fischer\nevent:step\nint:1:0:{size}:0:turn\n") + &joined((1..=size).map(worker))
}

fn philosophers(size: usize) -> String {
    let seat = |i: usize| {
        let left = format!("held[{i}]");
        let right = format!("held[{}]", (i + 1) % size);
        format!(
            "process:P{i}
            clock:1:x{i}
            location:P{i}:thinking{{initial:}}
            location:P{i}:reaching{{invariant:x{i}<=4}}
            location:P{i}:eating{{invariant:x{i}<=9}}
            edge:P{i}:thinking:reaching:step{{provided:{left}==0 : do:{left}=1;x{i}=0}}
            edge:P{i}:reaching:thinking:step{{provided:x{i}>=4 : do:{left}=0}}
            edge:P{i}:reaching:eating:step{{provided:{right}==0 : do:{right}=1;x{i}=0}}
            edge:P{i}:eating:thinking:step{{provided:x{i}>=7 : do:{left}=0;{right}=0}}"
        )
    };
    format!("system:philosophers\nevent:step\nint:{size}:0:1:0:held\n")
        + &joined((0..size).map(seat))
}

fn bus(size: usize) -> String {
    let medium = "system:bus
        event:begin
        event:end
        event:sense
        event:jam
        process:Bus
        clock:1:y
        location:Bus:free{initial:}
        location:Bus:taken
        location:Bus:garbled{invariant:y<20}
        edge:Bus:free:taken:begin{do:y=0}
        edge:Bus:taken:free:end
        edge:Bus:taken:taken:sense{provided:y>=20}
        edge:Bus:taken:garbled:begin{provided:y<20 : do:y=0}
        edge:Bus:garbled:free:jam";
    let station = |i: usize| {
        format!(
            "process:S{i}
            clock:1:x{i}
            location:S{i}:quiet{{initial:}}
            location:S{i}:sending{{invariant:x{i}<=300}}
            location:S{i}:backing{{invariant:x{i}<40}}
            edge:S{i}:quiet:sending:begin{{do:x{i}=0}}
            edge:S{i}:quiet:backing:sense{{do:x{i}=0}}
            edge:S{i}:quiet:quiet:jam
            edge:S{i}:sending:quiet:end{{provided:x{i}>=300}}
            edge:S{i}:sending:backing:jam{{do:x{i}=0}}
            edge:S{i}:backing:sending:begin{{do:x{i}=0}}
            edge:S{i}:backing:backing:sense{{do:x{i}=0}}
            edge:S{i}:backing:backing:jam{{do:x{i}=0}}
            sync:Bus@begin:S{i}@begin
            sync:Bus@end:S{i}@end
            sync:Bus@sense:S{i}@sense"
        )
    };
    let jam = (0..size).fold("sync:Bus@jam".to_owned(), |line, i| {
        format!("{line}:S{i}@jam")
    });
    joined(
        [medium.to_owned()]
            .into_iter()
            .chain((0..size).map(station))
            .chain([jam]),
    )
}

fn kanban(cards: usize) -> String {
    let cell = |i: usize| {
        format!(
            "pl cards{i} ({cards})
            tr reject{i} working{i} -> faulty{i}
            tr redo{i} faulty{i} -> working{i}
            tr accept{i} working{i} -> ready{i}"
        )
    };
    let links = "tr enter cards1 -> working1
        tr split ready1 cards2 cards3 -> cards1 working2 working3
        tr join ready2 ready3 cards4 -> cards2 cards3 working4
        tr leave ready4 -> cards4";
    joined((1..=4).map(cell).chain([links.to_owned()]))
}

fn workshop(machines: usize) -> String {
    let machine = |i: usize| {
        let next = (i + 1) % machines;
        let least = 2 + i % 3;
        format!(
            "pl free{i} (1)
            tr start{i} [0,2] queue{i} free{i} -> busy{i}
            tr end{i} [{least},5] busy{i} -> free{i} queue{next}
            tr fail{i} [3,w[ free{i} -> down{i}
            tr mend{i} [1,3] down{i} -> free{i}"
        )
    };
    joined(
        (0..machines)
            .map(machine)
            .chain(["pl queue0 (3)".to_owned()]),
    )
}
