use tmcrl_base::TableIndex;
use tmcrl_dice::for_random_cases;
use tmcrl_model::{Cases, Deadlines, Value};
use tmcrl_random_models::{Features, RandomModel};

#[test]
fn compiled_deadlines_are_those_of_the_model() {
    for_random_cases(200, |dice| {
        let model = RandomModel::new(dice, Features::Extended).model;
        let mut slots = model.initial_slots();
        for component in model.components.values() {
            slots[component.slot.index()] = dice.below(component.locations.len()) as Value;
        }
        let mut compiled = Cases::default();
        let mut plain = Cases::default();
        let expected = model
            .deadline(&slots, &mut plain)
            .map(|()| model.lets_time_pass(&slots));
        assert_eq!(Deadlines::new(&model).fill(&slots, &mut compiled), expected);
        assert!(compiled.iter().eq(plain.iter()));
    });
}
