//! Random models against their process equations, and against their own printed form.

use tmcrl_dice::for_random_cases;
use tmcrl_oracle::load;
use tmcrl_syntax::print;

use super::generate::random_model;
use super::{answers, equations};

#[test]
fn a_model_and_its_equations_answer_alike() {
    let mut asked = 0;
    let mut decided = 0;
    let mut holding = 0;
    let mut measured = 0;
    for_random_cases(40, |dice| {
        let model = random_model(dice);
        let converted = equations(&model);
        for ((name, direct), (_, other)) in answers(&model, &[])
            .into_iter()
            .zip(answers(&converted, &[]))
        {
            asked += 1;
            if !direct.starts_with("unknown") && !other.starts_with("unknown") {
                assert_eq!(direct, other, "`{name}` of\n{model}\nand\n{converted}");
                decided += 1;
                holding += usize::from(direct == "holds");
                measured += usize::from(direct.contains(','));
            }
        }
    });
    assert!(
        decided * 10 >= asked * 9,
        "only {decided} of {asked} are decided"
    );
    assert!(
        holding * 20 >= asked && measured * 20 >= asked,
        "of {asked}, {holding} hold and {measured} are measured"
    );
}

#[test]
fn a_printed_model_is_the_same_model() {
    for_random_cases(100, |dice| {
        let model = random_model(dice);
        assert_eq!(
            equations(&print::sections(&load(&model, &[]).syntax)),
            equations(&model),
            "{model}"
        );
    });
}
