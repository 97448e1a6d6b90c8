//! A merge in which the last operand joins in each visible action of the others.

use tmcrl_process::Theory;
use tmcrl_process::linear::{LinearProcess, Structure, Summand};

use super::moves::Move;
use super::{check_size, merged_header, prepare};
use crate::error::Error;
use crate::terms::Features;

/// The operands of `system` stay apart. It takes a visible action only together with a summand of
/// `monitor` that has the same label, and its other steps alone. The parameters of `monitor`, which
/// must be able to idle for ever, are the last.
pub fn monitored(
    theory: &Theory,
    features: Features,
    system: LinearProcess,
    monitor: LinearProcess,
) -> Result<LinearProcess, Error> {
    let operands = prepare(theory, features, vec![system, monitor])?;
    let [system, monitor] = [0, 1].map(|position| &operands[position].process);
    let covered = |summand: &Summand| Summand {
        is_covered: true,
        ..summand.clone()
    };
    let answers = Move::all_of(monitor.actions().map(covered), Structure::Components);
    let (marks, actions): (Vec<_>, Vec<_>) = system
        .actions()
        .map(covered)
        .partition(|summand| summand.fault().is_some());

    let mut moves = Vec::new();
    let mut size = 0;
    for step in Move::all_of(actions, Structure::Components) {
        if step.name.is_tau() {
            moves.push(step);
            continue;
        }
        for answer in answers.iter().filter(|answer| answer.name == step.name) {
            theory.prover.budget().poll()?;
            let together = step.join(answer, &step.name, Structure::Components, theory)?;
            size += together.iter().map(Move::size).sum::<usize>();
            check_size(size)?;
            moves.extend(together);
        }
    }
    let mut summands = Move::into_summands(moves);
    summands.extend(marks);
    summands.extend(
        system
            .summands
            .iter()
            .filter(|summand| summand.is_check())
            .cloned(),
    );
    Ok(LinearProcess {
        header: merged_header(&operands),
        summands,
    })
}
