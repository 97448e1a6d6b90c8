mod replays;
mod runs;

const EXACT_CROSSING: &str = include_str!("../../../specs/crossing_cdevs.tmcrl");
const INTERVAL_CROSSING: &str = include_str!("../../../specs/crossing_rtdevs.tmcrl");
const THERMOSTAT: &str = include_str!("../../../specs/thermostat.tmcrl");
const LIFT: &str = include_str!("../../../specs/lift.tck");
