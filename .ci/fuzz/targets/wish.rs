#![no_main]

#[path = "../../../tests/product/pipeline.rs"]
mod pipeline;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| pipeline::exercise("wish", bytes));
