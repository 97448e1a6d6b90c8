//! The laws. To add one, give it a name in `Rule`, a row here, and a case in the tests.
//!
//! `(restrict ?h ?p)` is `encap` or `allow`, and `(relabel ?f ?p)` is `hide`, `rename` or `comm`.
//! `(merge ?h ?ps)` is the merge of the list `?ps` under the restriction `?h`.

use super::analysis::Classes;
use super::law::{Law, Match};
use super::{alphabet_laws, bracketing};
use crate::rule::Rule;

/// These offer other compositions, of which one may be cheaper to expand or may match a lemma.
pub const COMPOSITION_LAWS: &[Law] = &[
    Law {
        rule: Rule::IdleOperator,
        left: "(restrict ?f ?p)",
        right: "?p",
        condition: alphabet_laws::changes_nothing,
    },
    Law {
        rule: Rule::IdleOperator,
        left: "(relabel ?f ?p)",
        right: "?p",
        condition: alphabet_laws::changes_nothing,
    },
    Law {
        rule: Rule::NestedRestriction,
        left: "(restrict ?h (restrict ?k ?p))",
        right: "(restrict ?both ?p)",
        condition: alphabet_laws::both_restrictions,
    },
    Law {
        rule: Rule::NestedHiding,
        left: "(relabel ?f (relabel ?g ?p))",
        right: "(relabel ?both ?p)",
        condition: alphabet_laws::both_hidings,
    },
    Law {
        rule: Rule::RestrictedMerge,
        left: "(restrict ?h (merge ?k ?ps))",
        right: "(merge ?both ?ps)",
        condition: alphabet_laws::both_restrictions,
    },
    Law {
        rule: Rule::RestrictionThroughRelabelling,
        left: "(restrict ?h (relabel ?f ?p))",
        right: "(restrict ?h (relabel ?f (restrict ?k ?p)))",
        condition: alphabet_laws::restriction_before_relabelling,
    },
    Law {
        rule: Rule::RestrictionThroughMerge,
        left: "(merge ?h ?ps)",
        right: "(merge ?h ?qs)",
        condition: alphabet_laws::restricted_operands,
    },
    Law {
        rule: Rule::RelabellingThroughMerge,
        left: "(relabel ?f (merge ?h ?ps))",
        right: "(relabel ?f (merge ?h ?qs))",
        condition: alphabet_laws::relabelled_operands,
    },
    Law {
        rule: Rule::SingleOperand,
        left: "(merge ?h (operands ?p))",
        right: "(restrict ?h ?p)",
        condition: always,
    },
    Law {
        rule: Rule::Flattening,
        left: "(merge ?h ?ps)",
        right: "(merge ?h ?qs)",
        condition: bracketing::flattened,
    },
    Law {
        rule: Rule::Regrouping,
        left: "(merge ?h ?ps)",
        right: "(merge ?h ?qs)",
        condition: bracketing::cheapest_pair_first,
    },
    Law {
        rule: Rule::Regrouping,
        left: "(merge ?h ?ps)",
        right: "(merge ?h ?qs)",
        condition: bracketing::around_lemmas,
    },
    Law {
        rule: Rule::Regrouping,
        left: "(relabel ?f (merge ?h ?ps))",
        right: "(relabel ?f (merge ?h ?qs))",
        condition: bracketing::around_lemmas_that_hide,
    },
];

/// These make no plan cheaper, but bring the two sides of a claim to one form.
pub const NORMALISING_LAWS: &[Law] = &[
    Law {
        rule: Rule::Alphabet,
        left: "(merge ?h ?ps)",
        right: "(merge ?k ?ps)",
        condition: alphabet_laws::trimmed_restriction_of_merge,
    },
    Law {
        rule: Rule::Alphabet,
        left: "(restrict ?f ?p)",
        right: "(restrict ?g ?p)",
        condition: alphabet_laws::trimmed_operator,
    },
    Law {
        rule: Rule::Alphabet,
        left: "(relabel ?f ?p)",
        right: "(relabel ?g ?p)",
        condition: alphabet_laws::trimmed_operator,
    },
    Law {
        rule: Rule::Reordering,
        left: "(merge ?h ?ps)",
        right: "(merge ?h ?qs)",
        condition: bracketing::sorted,
    },
    Law {
        rule: Rule::Choice,
        left: "(choice ?ps)",
        right: "(choice ?qs)",
        condition: bracketing::set_of_alternatives,
    },
    Law {
        rule: Rule::Choice,
        left: "(choice (operands ?p))",
        right: "?p",
        condition: always,
    },
    Law {
        rule: Rule::SequenceAssociativity,
        left: "(then (then ?p ?q) ?r)",
        right: "(then ?p (then ?q ?r))",
        condition: always,
    },
    Law {
        rule: Rule::UnusedSum,
        left: "(sum ?x ?p)",
        right: "?p",
        condition: is_unused,
    },
    Law {
        rule: Rule::PatientBound,
        left: "(before ?p ?q)",
        right: "?p",
        condition: never_stops_time,
    },
];

fn always(_: &mut Match<'_, '_>) -> Option<()> {
    Some(())
}

fn is_unused(found: &mut Match<'_, '_>) -> Option<()> {
    let variable = found.graph.data(found.class("?x")).as_var()?;
    (!found.facts("?p").free_variables.contains(variable)).then_some(())
}

fn never_stops_time(found: &mut Match<'_, '_>) -> Option<()> {
    (!found.facts("?q").may_stop_time).then_some(())
}
