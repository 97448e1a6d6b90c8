use std::cmp::Ordering;
use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, Zero};
use tmcrl_dice::{Dice, for_random_cases};

use super::*;

fn ratio(numerator: i64, denominator: i64) -> Rational {
    &Rational::from(numerator) / &denominator.into()
}

fn decimal(text: &str) -> Rational {
    Rational::from_decimal(text).unwrap()
}

fn small(dice: &mut Dice) -> Rational {
    ratio(dice.between(-6, 6), dice.between(1, 3))
}

/// The same number in both representations, often at the edge of a machine word.
fn near_overflow(dice: &mut Dice) -> (Rational, BigRational) {
    let mut whole = || {
        let base = dice.pick(&[
            0,
            0,
            1 << 31,
            3_037_000_500,
            1 << 62,
            1 << 63,
            1 << 64,
            i128::MAX / 2,
        ]);
        BigInt::from(dice.pick(&[1, -1]) * (base + i128::from(dice.between(-2, 2))))
    };
    let numerator = whole();
    let denominator = Some(whole())
        .filter(|number| !number.is_zero())
        .unwrap_or(1.into());
    let quotient = &decimal(&numerator.to_string()) / &decimal(&denominator.to_string());
    (quotient, BigRational::new(numerator, denominator))
}

/// Going through text also shows that each number has only one representation.
fn assert_same(actual: Rational, expected: BigRational) {
    assert_eq!(actual.to_string(), expected.to_string());
    assert_eq!(
        actual,
        &decimal(&expected.numer().to_string()) / &decimal(&expected.denom().to_string())
    );
}

#[test]
fn rationals_agree_with_big_ones_near_overflow() {
    for_random_cases(3_000, |dice| {
        let (a, big_a) = near_overflow(dice);
        let (b, big_b) = near_overflow(dice);
        assert_same(&a + &b, &big_a + &big_b);
        assert_same(&a - &b, &big_a - &big_b);
        assert_same(&a * &b, &big_a * &big_b);
        assert_same(-&a, -&big_a);
        assert_same(a.abs(), big_a.abs());
        assert_same(a.floor(), big_a.floor());
        assert_same(a.ceil(), big_a.ceil());
        assert_eq!(a.cmp(&b), big_a.cmp(&big_b));
        assert_eq!(a.is_integer(), big_a.is_integer());
        if !b.is_zero() {
            assert_same(&a / &b, &big_a / &big_b);
            let quotient = a.div_euclid(&b);
            let divisor = a.gcd(&b);
            let rest = &a - &(&quotient * &b);
            assert!(
                quotient.is_integer() && rest.sign().is_ge() && rest < b.abs(),
                "{a} div {b}"
            );
            let [left, right] = [&a, &b].map(|number| number / &divisor);
            assert!(
                left.is_integer() && right.is_integer() && left.gcd(&right).is_one(),
                "gcd({a}, {b})"
            );
        }
    });
}

#[test]
fn no_smaller_denominator_fits_between_than_the_simplest() {
    for_random_cases(500, |dice| {
        let low = ratio(dice.between(-40, 40), dice.between(1, 12));
        let high = &low + &ratio(dice.between(1, 5), dice.between(1, 30));
        let found = Rational::simplest_between(&low, &high);
        assert!(low < found && found < high);
        let fits = |denominator: &i64| {
            let scale = Rational::from(*denominator);
            &(&low * &scale).floor() + &Rational::ONE < &high * &scale
        };
        assert_eq!(
            found.denominator().to_i64(),
            (1..).find(fits),
            "between {low} and {high}"
        );
    });
}

/// A polynomial with known real roots, each written as its square with its sign, in order.
fn with_known_roots(dice: &mut Dice) -> (Polynomial, Vec<Rational>) {
    let mut product = Polynomial::constant(dice.pick(&[-2, 1, 3]).into());
    let mut squares = Vec::new();
    for _ in 0..dice.between(1, 4) {
        let value = small(dice);
        let is_linear = dice.one_in(2);
        if is_linear {
            squares.push(&value * &value.abs());
        } else if value.sign().is_ge() {
            squares.extend([-&value, value.clone()]);
        }
        let higher = if is_linear {
            vec![Rational::ONE]
        } else {
            vec![Rational::ZERO, Rational::ONE]
        };
        product = &product * &Polynomial::new([vec![-&value], higher].concat());
    }
    squares.sort();
    squares.dedup();
    (product, squares)
}

#[test]
fn roots_are_isolated_in_order() {
    for_random_cases(300, |dice| {
        let (first, first_squares) = with_known_roots(dice);
        let (second, second_squares) = with_known_roots(dice);
        let roots = Algebraic::roots(&first);
        assert_eq!(roots.len(), first_squares.len(), "{first:?}");
        for (root, square) in roots.iter().zip(&first_squares) {
            let point = small(dice);
            assert_eq!(
                root.compare_rational(&point),
                square.cmp(&(&point * &point.abs()))
            );
            assert_eq!(
                root.sign_of(&second).is_eq(),
                second_squares.contains(square)
            );
            for (other, other_square) in Algebraic::roots(&second).iter().zip(&second_squares) {
                assert_eq!(root.compare(other), square.cmp(other_square));
            }
        }
        for (index, root) in roots.iter().enumerate() {
            let above = Algebraic::rational_between(Some(root), roots.get(index + 1));
            assert!(root.compare_rational(&above).is_lt());
            assert_eq!(root.sign_above(&first), first.at(&above).sign());
        }
    });
}

#[test]
fn a_scalar_has_exactly_the_signs_that_it_takes_over_the_rate() {
    for_random_cases(300, |dice| {
        let mut end = |value: i64| {
            let end = Endpoint {
                value: (value * dice.between(1, 2) - 1).into(),
                included: dice.one_in(2),
            };
            Some(end).filter(|_| !dice.one_in(4))
        };
        let rate = Arc::new(Rate {
            name: "r".to_owned(),
            low: end(-1),
            high: end(1),
        });
        let factor = |dice: &mut Dice| &Scalar::of_rate(&rate) - &small(dice).into();
        let pole = &Scalar::of_rate(&rate) * &Scalar::of_rate(&rate);
        let scalar = (0..dice.between(1, 3))
            .fold((&pole + &Scalar::ONE).inverse(), |product, _| {
                &product * &factor(dice)
            });
        let grid = (-84..=84).map(|twelfths| ratio(twelfths, 12));
        let allowed = grid.filter(|point| rate.admits(&Algebraic::Rational(point.clone())));
        let taken = allowed.fold(Signs::NONE, |signs, point| {
            signs.with(scalar.at(&point).sign())
        });
        assert_eq!(scalar.signs(), taken, "{scalar:?}");
    });
}

#[test]
fn scalars_calculate_as_their_values_do() {
    let rate = Arc::new(Rate {
        name: "r".to_owned(),
        low: None,
        high: None,
    });
    for_random_cases(300, |dice| {
        let mut scalar = || {
            let [above, below] =
                [(); 2].map(|()| Scalar::polynomial(with_known_roots(dice).0, &rate));
            if dice.one_in(4) {
                small(dice).into()
            } else {
                &above * &below.inverse()
            }
        };
        // No root has this denominator.
        let a = scalar();
        let b = scalar();
        let point = ratio(5, 7);
        assert_eq!((&a + &b).at(&point), &a.at(&point) + &b.at(&point));
        assert_eq!((&a * &b).at(&point), &a.at(&point) * &b.at(&point));
        assert_eq!(&(&a + &b) - &b, a);
    });
}

#[test]
fn factors_are_primes_that_multiply_back() {
    for_random_cases(500, |dice| {
        let value = ratio(dice.between(1, 100_000), dice.between(1, 1_000));
        let mut product = Rational::ONE;
        for (prime, exponent) in factorise(&value).unwrap() {
            let whole = prime.value().to_i64().unwrap();
            assert!(whole > 1 && (2..whole).all(|divisor| whole % divisor != 0));
            let base = if exponent < 0 {
                prime.value().inverse()
            } else {
                prime.value()
            };
            product = (0..exponent.abs()).fold(product, |product, _| &product * &base);
        }
        assert_eq!(product, value);
    });
}

#[test]
fn a_number_with_two_large_primes_is_not_factorised() {
    assert_eq!(
        factorise(&(&Rational::from(1_000_000_007) * &998_244_353.into())),
        None
    );
}

fn prime(value: i64) -> Prime {
    factorise(&value.into()).unwrap()[0].0
}

#[test]
fn bounds_enclose_a_logarithm_tightly() {
    let known = [
        (2, "0.693147180559945309417232121458"),
        (3, "1.098612288668109691395245236922"),
        (7, "1.945910149055313305105352743443"),
        (97, "4.574710978503382822116721621703"),
    ];
    for (value, digits) in known {
        for bits in [1, 8, 32, 60] {
            let (low, high) = prime(value).logarithm_bounds(bits);
            assert!(
                low < decimal(digits) && decimal(digits) < high,
                "ln {value} to {bits} bits"
            );
            assert!(
                &high - &low <= ratio(2, 1 << bits),
                "ln {value} to {bits} bits"
            );
        }
    }
}

#[test]
fn a_sum_of_logarithms_has_the_sign_of_the_product_less_one() {
    for_random_cases(300, |dice| {
        let exponents =
            [2, 3, 5].map(|base: i64| (base, dice.between(-20, 20) * dice.between(0, 1)));
        let power = |&(base, exponent): &(i64, i64)| {
            BigRational::from(BigInt::from(base)).pow(exponent as i32)
        };
        let product: BigRational = exponents.iter().map(power).product();
        let logarithms = exponents.map(|(base, exponent)| (prime(base), ratio(exponent, 7)));
        assert_eq!(
            sign_with_logarithms(&Rational::ZERO, &logarithms),
            product.numer().cmp(product.denom())
        );
    });
}

#[test]
fn a_logarithm_is_told_apart_from_a_close_rational() {
    let sign =
        |digits: &str| sign_with_logarithms(&-&decimal(digits), &[(prime(2), Rational::ONE)]);
    assert_eq!(sign("0.693147180559945309417232121458"), Ordering::Greater);
    assert_eq!(sign("0.693147180559945309417232121459"), Ordering::Less);
}
