//! Budgets and threads. Rewriting itself is compared with a plain interpreter in the tests that
//! cross members, where specifications can be written as text.

use std::sync::Arc;
use std::thread;

use tmcrl_base::{Budget, Exhaustion};

use super::{Datum, Declaration, FunctionKind, NoValue, Rewriter, Semantics, TermId};
use crate::effort::REWRITES_PER_POLL;
use crate::terms::{Function, Sort, Supply, Term, Var};

/// Peano numbers with `plus` and `less`.
struct Numbers {
    rewriter: Rewriter,
    zero: Arc<Function>,
    successor: Arc<Function>,
    plus: Arc<Function>,
    less: Arc<Function>,
    x: Var,
    y: Var,
}

fn call<const N: usize>(function: &Arc<Function>, arguments: [&Term; N]) -> Term {
    Term::unevaluated(function, arguments.map(Term::clone).into())
}

impl Numbers {
    fn new(budget: &Budget) -> Self {
        let rewriter = Rewriter::new(Semantics::default(), budget);
        let sort = Sort::Opaque("N".into());
        let declare = |name: &str, arity: usize, result: &Sort, kind| {
            rewriter.declare(Declaration {
                name: name.to_owned(),
                arguments: vec![sort.clone(); arity],
                result: result.clone(),
                kind,
            })
        };
        let variables = Supply::default();
        let numbers = Self {
            zero: declare("zero", 0, &sort, FunctionKind::FreeConstructor),
            successor: declare("s", 1, &sort, FunctionKind::FreeConstructor),
            plus: declare("plus", 2, &sort, FunctionKind::Map),
            less: declare("less", 2, &Sort::Bool, FunctionKind::Map),
            x: variables.declare("x", sort.clone()),
            y: variables.declare("y", sort.clone()),
            rewriter,
        };
        numbers.define();
        numbers
    }

    fn define(&self) {
        let x = &self.x.term();
        let y = &self.y.term();
        let zero = &self.numeral(0);
        let s = |term: &Term| call(&self.successor, [term]);
        let plus = |a: &Term, b: &Term| call(&self.plus, [a, b]);
        let less = |a: &Term, b: &Term| call(&self.less, [a, b]);
        let addition = [(plus(zero, y), y.clone()), (plus(&s(x), y), s(&plus(x, y)))];
        self.rewriter.define_by_equations(&self.plus, &addition);
        let order = [
            (less(x, zero), Term::truth(false)),
            (less(zero, &s(y)), Term::truth(true)),
            (less(&s(x), &s(y)), less(x, y)),
        ];
        self.rewriter.define_by_equations(&self.less, &order);
    }

    fn numeral(&self, value: usize) -> Term {
        (0..value).fold(call(&self.zero, []), |term, _| {
            call(&self.successor, [&term])
        })
    }

    fn input(&self, value: usize) -> Datum {
        Datum::Numbered(self.rewriter.number_of(&self.numeral(value)))
    }
}

#[test]
fn a_substitution_rewrites_what_it_changes() {
    let numbers = Numbers::new(&Budget::default());
    let x = numbers.x.term();
    let double = call(&numbers.plus, [&x, &x]);
    let at_two = numbers.rewriter.replacing(&numbers.x, numbers.numeral(2));
    assert_eq!(at_two.apply(&double), numbers.numeral(4));
    assert!(
        at_two
            .apply(&numbers.rewriter.equals(&double, &numbers.numeral(4)))
            .is_true()
    );
}

#[test]
fn an_exhausted_budget_stops_rewriting_and_is_no_fault_of_the_term() {
    let budget = Budget::default();
    let numbers = Numbers::new(&budget);
    let [x, y] = [&numbers.x, &numbers.y].map(Var::term);
    let vars = vec![numbers.x.clone(), numbers.y.clone()];
    let sum = numbers
        .rewriter
        .compile(&call(&numbers.plus, [&x, &y]), vars.clone());
    let above = numbers
        .rewriter
        .compile(&call(&numbers.less, [&x, &y]), vars);
    budget.cancel(Exhaustion::Time);

    let exhausted = NoValue::Exhausted(Exhaustion::Time);
    let inputs = [(); 2].map(|()| numbers.input(REWRITES_PER_POLL as usize));
    assert_eq!(sum.normal_form(&inputs), Err(exhausted.clone()));
    assert_eq!(
        above.solutions(&[numbers.input(1)], 1),
        Err(exhausted.clone())
    );
    assert_eq!(above.holds(&inputs), Err(exhausted));
    let application = call(&numbers.plus, [&numbers.numeral(9), &numbers.numeral(9)]);
    assert_eq!(
        numbers
            .rewriter
            .call(&numbers.plus, vec![numbers.numeral(9); 2]),
        application
    );
    assert!(numbers.rewriter.system().failures.is_empty());
}

#[test]
fn threads_agree_on_numbers_and_on_the_order_of_solutions() {
    const THREADS: usize = 4;
    let numbers = Numbers::new(&Budget::default());
    let [x, y] = [&numbers.x, &numbers.y].map(Var::term);
    let vars = vec![numbers.x.clone(), numbers.y.clone()];
    let sum = numbers
        .rewriter
        .compile(&call(&numbers.plus, [&x, &y]), vars.clone());
    let below = numbers
        .rewriter
        .compile(&call(&numbers.less, [&y, &x]), vars);

    // Each thread comes to 12 by steps of another size, and so meets other terms on the way.
    let work = |step: usize| {
        let mut total = numbers.input(0);
        for _ in 0..12 / step {
            total = Datum::Numbered(sum.normal_form(&[total, numbers.input(step)]).unwrap());
        }
        let solutions = below.solutions(std::slice::from_ref(&total), 1).unwrap();
        (total, solutions)
    };
    let results = thread::scope(|scope| {
        let threads = Vec::from_iter((1..=THREADS).map(|step| scope.spawn(move || work(step))));
        Vec::from_iter(threads.into_iter().map(|thread| thread.join().unwrap()))
    });
    let solutions = Vec::from_iter((0..12).map(|value| vec![numbers.input(value)]));
    assert_eq!(results, vec![(numbers.input(12), solutions); THREADS]);
}

#[test]
fn a_thread_runs_programs_that_are_newer_than_its_replica() {
    let numbers = Numbers::new(&Budget::default());
    let rewriter = &numbers.rewriter;
    let value_of = |term: &Term| rewriter.compile(term, Vec::new()).normal_form(&[]);
    // Another thread comes first, so this one has a replica from then on.
    thread::scope(|scope| {
        scope
            .spawn(|| value_of(&numbers.numeral(1)))
            .join()
            .unwrap()
    })
    .unwrap();
    assert_eq!(value_of(&Term::truth(true)), Ok(TermId::TRUE));

    let seven = Term::number(7);
    assert_eq!(
        value_of(&seven).map(|id| rewriter.term(id)),
        Ok(seven.clone())
    );
    let late = rewriter.declare(Declaration {
        name: "late".to_owned(),
        arguments: Vec::new(),
        result: Sort::Nat,
        kind: FunctionKind::Map,
    });
    rewriter.define_by_equations(&late, &[(call(&late, []), seven.clone())]);
    assert_eq!(
        value_of(&call(&late, [])).map(|id| rewriter.term(id)),
        Ok(seven)
    );
}
