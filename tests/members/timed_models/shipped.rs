//! The specifications of Groote and van Wamel (2001), and Fischer's protocol.

use tmcrl_engine::reach::Method;

use super::{assert_outcomes, explored};

#[test]
fn the_gate_has_the_eight_control_states_of_the_paper() {
    let gate = include_str!("../../../specs/gate.tmcrl");
    assert_eq!(explored(gate).2, 8);
    assert_outcomes(
        gate,
        &[
            ("A[] 0 <= r <= 90", "holds"),
            ("E<> Crossing.sg == closed && st == far", "holds"),
        ],
    );
}

#[test]
fn fischer_has_one_clock_for_each_worker() {
    let (model, method, discrete_states) = explored(include_str!("../../../specs/fischer.tmcrl"));
    assert_eq!(
        (method, model.reals.len(), discrete_states),
        (Method::Zones, 4, 220)
    );
}

#[test]
fn the_thermostat_is_measured_exactly() {
    assert_outcomes(
        include_str!("../../../specs/thermostat.tmcrl"),
        &[
            ("share(s == on)", "ln(2) / ln(6)"),
            ("bounds(s == off, s == on)", "ln(3) to ln(3)"),
        ],
    );
}
