//! Linear programs whose costs are not negative, by the dual simplex method with Bland's rule.

use tmcrl_base::number::Rational;
use tmcrl_base::{Budget, Exhaustion};
use tmcrl_front::net::Vector;

/// Compared in this order.
pub type Cost = [Rational; 2];

/// `sum` is at most `limit`.
pub struct Inequality {
    pub sum: Vector,
    pub limit: Rational,
}

/// An equation that gives a basic variable, whose coefficient in `sum` is 1.
struct Row {
    basic: usize,
    sum: Vector,
    value: Rational,
}

/// The cheapest values, none negative, that satisfy all inequalities, if any do.
pub fn minimise(
    mut costs: Vec<Cost>,
    inequalities: Vec<Inequality>,
    budget: &Budget,
) -> Result<Option<Vector>, Exhaustion> {
    let count = costs.len();
    let with_slack = |(basic, inequality): (usize, Inequality)| Row {
        basic,
        sum: inequality.sum.plus(&Rational::ONE, &Vector::unit(basic)),
        value: inequality.limit,
    };
    let mut rows = Vec::from_iter((count..).zip(inequalities).map(with_slack));
    costs.resize(count + rows.len(), [Rational::ZERO, Rational::ZERO]);
    while let Some(index) = (0..rows.len())
        .filter(|&index| rows[index].value.sign().is_lt())
        .min_by_key(|&index| rows[index].basic)
    {
        budget.poll()?;
        let leaving = rows.swap_remove(index);
        let helpful = leaving
            .sum
            .entries()
            .iter()
            .filter(|(_, factor)| factor.sign().is_lt());
        let ratio = |(variable, factor): &&(usize, Rational)| {
            costs[*variable].each_ref().map(|cost| cost / &factor.abs())
        };
        let Some((basic, factor)) = helpful.min_by_key(ratio) else {
            return Ok(None);
        };
        let pivot = Row {
            basic: *basic,
            sum: leaving.sum.scaled(&factor.inverse()),
            value: &leaving.value / factor,
        };
        for row in &mut rows {
            let factor = -&row.sum.get(pivot.basic);
            if !factor.is_zero() {
                row.sum = row.sum.plus(&factor, &pivot.sum);
                row.value = &row.value + &(&factor * &pivot.value);
            }
        }
        let price = costs[pivot.basic].clone();
        for (variable, factor) in pivot.sum.entries() {
            costs[*variable] =
                [0, 1].map(|rank| &costs[*variable][rank] - &(&price[rank] * factor));
        }
        rows.push(pivot);
    }
    let solution = rows.into_iter().filter(|row| row.basic < count);
    Ok(Some(solution.map(|row| (row.basic, row.value)).collect()))
}
