//! A converted system gives the answers of the original.

mod agreement;
mod equations;
pub mod generate;
mod warnings;

use crate::run::{line, line_in, piped, read};

#[test]
fn the_equations_of_a_devs_model_keep_its_verdicts_and_its_linear_form() {
    let folder = tempfile::tempdir().unwrap();
    for (setting, code) in [("lower_max=29", 0), ("lower_max=30", 1)] {
        line_in(
            &folder,
            &format!("convert RT --set {setting} -o equations.tmcrl"),
        )
        .expect_code(0);
        assert!(!read(folder.path().join("equations.tmcrl")).contains("atomic"));
        line_in(&folder, "check equations.tmcrl --claim safe").expect_code(code);
    }
    line_in(&folder, "convert CD -o equations.tmcrl").expect_code(0);
    assert_eq!(
        line_in(&folder, "linearise equations.tmcrl").expect_code(0),
        line("linearise CD")
    );
}

#[test]
fn automata_have_the_discrete_states_of_what_they_were_made_from() {
    for system in ["RT", "CD", "specs/lift.tck"] {
        let folder = tempfile::tempdir().unwrap();
        let count = |file: &str| {
            line_in(&folder, &format!("explore {file} --json"))
                .expect_code(0)
                .json()["discrete_states"]
                .take()
        };
        line_in(&folder, &format!("convert {system} -o automata.tck")).expect_code(0);
        assert_eq!(count("automata.tck"), count(system), "{system}");
        assert_eq!(
            line(&format!("convert {system} --to tck")).stdout,
            read(folder.path().join("automata.tck"))
        );
    }
}

#[test]
fn a_label_and_a_variable_keep_the_name_that_they_share() {
    let source = "system:s\nint:1:0:3:0:n\nprocess:P\nlocation:P:l{initial: : labels: n}\n";
    let copy = piped(&["convert", "-", "--format", "tck", "--to", "tck"], source)
        .expect_code(0)
        .stdout;
    piped(
        &["check", "-", "--format", "tck", "-q", "A[] n && n == 0"],
        copy,
    )
    .expect_code(0);
}
