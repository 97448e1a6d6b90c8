//! A plot of a region, read point by point as its legend says, agrees with the region's condition.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};
use roxmltree::{Document, Node};
use tmcrl::{RegionOptions, Specification};

/// Both parameters lie between 0 and this.
const LARGEST: i64 = 6;
/// Borders cross at halves, so quarters lie between any two crossings.
const STEPS_IN_ONE: i64 = 4;
/// In pixels. Coordinates are written with one decimal.
const TOLERANCE: f64 = 0.5;

type Pixel = [f64; 2];

#[derive(Clone, Copy, Debug)]
struct Bound {
    slopes: [i64; 2],
    relation: &'static str,
    constant: i64,
}

impl Bound {
    fn holds_at(self, steps: [i64; 2]) -> bool {
        let order = (self.slopes[0] * steps[0] + self.slopes[1] * steps[1])
            .cmp(&(self.constant * STEPS_IN_ONE));
        match self.relation {
            "<" => order.is_lt(),
            "<=" => order.is_le(),
            "==" => order.is_eq(),
            "!=" => order.is_ne(),
            ">=" => order.is_ge(),
            _ => order.is_gt(),
        }
    }

    fn text(&self) -> String {
        format!(
            "({}) * x + ({}) * y {} {}",
            self.slopes[0], self.slopes[1], self.relation, self.constant
        )
    }
}

fn number(node: Node<'_, '_>, attribute: &str) -> f64 {
    node.attribute(attribute).unwrap().parse().unwrap()
}

fn corners(node: Node<'_, '_>) -> Vec<Pixel> {
    let corner = |pair: &str| {
        <[&str; 2]>::from(pair.split_once(',').unwrap()).map(|text| text.parse().unwrap())
    };
    node.attribute("points")
        .unwrap()
        .split(' ')
        .map(corner)
        .collect()
}

/// How far `pixel` is to the side of a segment, with a sign, and how far beyond its ends.
fn offsets(pixel: Pixel, from: Pixel, to: Pixel) -> [f64; 2] {
    let [along, towards] = [to, pixel].map(|end| [end[0] - from[0], end[1] - from[1]]);
    let length = along[0].hypot(along[1]);
    let progress = (along[0] * towards[0] + along[1] * towards[1]) / length;
    [
        (along[0] * towards[1] - along[1] * towards[0]) / length,
        (-progress).max(progress - length),
    ]
}

struct Plot<'a>(Document<'a>);

impl Plot<'_> {
    fn shapes(&self, element: &str, class: &str) -> impl Iterator<Item = Node<'_, '_>> {
        let nodes = self.0.descendants();
        nodes.filter(move |node| {
            node.has_tag_name(element) && node.attribute("class") == Some(class)
        })
    }

    /// By the labels of the axes.
    fn pixel(&self, steps: [i64; 2]) -> Pixel {
        const BASELINE: f64 = 4.0;
        [(0, "middle", "x", 0.0), (1, "end", "y", BASELINE)].map(
            |(axis, anchor, attribute, shift)| {
                let labels = self
                    .shapes("text", "plain")
                    .filter(|text| text.attribute("text-anchor") == Some(anchor));
                let ticks = labels.filter_map(|text| {
                    Some((text.text()?.parse::<f64>().ok()?, number(text, attribute)))
                });
                let mut ticks = Vec::from_iter(ticks);
                ticks.sort_by(|a, b| a.0.total_cmp(&b.0));
                let [(low, from), .., (high, to)] = ticks[..] else {
                    panic!("an axis has two labels")
                };
                from - shift
                    + (to - from) * (steps[axis] as f64 / STEPS_IN_ONE as f64 - low) / (high - low)
            },
        )
    }

    /// Whether the pixel is in the region, according to each of the topmost things that are drawn on it.
    fn readings(&self, pixel: Pixel) -> Vec<bool> {
        let has_circle = |class| {
            let distance =
                |circle| (number(circle, "cx") - pixel[0]).hypot(number(circle, "cy") - pixel[1]);
            self.shapes("circle", class)
                .any(|circle| distance(circle) < TOLERANCE)
        };
        let has_line = |class| {
            let mut ends = self.shapes("polyline", class).map(corners);
            ends.any(|ends| {
                let [aside, beyond] = offsets(pixel, ends[0], ends[1]);
                aside.abs() < TOLERANCE && beyond < TOLERANCE
            })
        };
        for marks in [
            [has_circle("ink"), has_circle("hollow")],
            [has_line("line"), has_line("dashed")],
        ] {
            if marks.contains(&true) {
                return [true, false]
                    .into_iter()
                    .zip(marks)
                    .filter(|pair| pair.1)
                    .map(|pair| pair.0)
                    .collect();
            }
        }
        let is_filled = self.shapes("polygon", "holds").map(corners).any(|corners| {
            let sides = corners.iter().zip(corners.iter().cycle().skip(1));
            let sides = Vec::from_iter(sides.map(|(from, to)| offsets(pixel, *from, *to)[0]));
            sides.iter().all(|side| *side > -TOLERANCE)
                || sides.iter().all(|side| *side < TOLERANCE)
        });
        vec![is_filled]
    }
}

/// `cases` are a disjunction of conjunctions.
fn assert_plot_is_true(cases: &[Vec<Bound>]) {
    let case = |bounds: &Vec<Bound>| Vec::from_iter(bounds.iter().map(Bound::text)).join(" && ");
    let condition = Vec::from_iter(cases.iter().map(case)).join(" || ");
    let text = format!(
        "param x: Time, y: Time assume x <= {LARGEST} && y <= {LARGEST} act a init a query q: A[] {condition}"
    );
    let spec = Specification::parse("region.tmcrl", &text, &[]).unwrap();
    let svg = spec
        .synthesise_region(&RegionOptions::default())
        .unwrap()
        .to_svg()
        .unwrap();
    let plot = Plot(Document::parse(&svg).unwrap());
    let steps = || 0..=LARGEST * STEPS_IN_ONE;
    for point in steps().flat_map(|x| steps().map(move |y| [x, y])) {
        let holds = cases
            .iter()
            .any(|bounds| bounds.iter().all(|bound| bound.holds_at(point)));
        assert_eq!(
            plot.readings(plot.pixel(point)),
            [holds],
            "{condition}, at {point:?} quarters"
        );
    }
}

#[test]
fn borders_that_another_piece_covers_in_part_and_single_points_are_right() {
    let x = |relation, constant| Bound {
        slopes: [1, 0],
        relation,
        constant,
    };
    let y = |relation, constant| Bound {
        slopes: [0, 1],
        relation,
        constant,
    };
    assert_plot_is_true(&[vec![x("<", 4)], vec![y("<", 4)]]);
    assert_plot_is_true(&[vec![x("!=", 2)], vec![y("!=", 3)]]);
    assert_plot_is_true(&[vec![x("<", 2)], vec![x("==", 2), y("==", 3)]]);
    assert_plot_is_true(&[vec![
        x("<=", 2),
        y("<=", 2),
        Bound {
            slopes: [1, 1],
            relation: "<",
            constant: 4,
        },
    ]]);
}

fn bound() -> impl Strategy<Value = Bound> {
    let slopes = select(&[[1, 0], [0, 1], [1, 1], [1, -1], [-1, 1]][..]);
    let relation = select(&["<", "<=", "==", "!=", ">=", ">"][..]);
    (slopes, relation, 0..=LARGEST).prop_map(|(slopes, relation, constant)| Bound {
        slopes,
        relation,
        constant,
    })
}

proptest! {
    #![proptest_config(Config { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn random_regions_are_drawn_truly(cases in prop::collection::vec(prop::collection::vec(bound(), 1..=3), 1..=3)) {
        assert_plot_is_true(&cases);
    }
}
