//! What the fuzzers start from, and what they have found.

use std::path::Path;

use crate::pipeline::exercise;
use crate::run::ROOT;

#[test]
fn each_file_goes_through_the_whole_pipeline() {
    for entry in Path::new(ROOT)
        .join("tests/cases/fuzzed")
        .read_dir()
        .unwrap()
    {
        let path = entry.unwrap().path();
        let kind = path.extension().unwrap().to_str().unwrap();
        let bytes = std::fs::read(&path).unwrap();
        assert!(
            std::panic::catch_unwind(|| exercise(kind, &bytes)).is_ok(),
            "{}",
            path.display()
        );
    }
}
