//! A linear process as a whole specification, with the declarations that it needs.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexMap;
use tmcrl_base::number::Endpoint;
use tmcrl_base::source::Diagnostic;
use tmcrl_process::linear::{DataType, LinearProcess};
use tmcrl_process::{Action, Sort};
use tmcrl_syntax::{
    ActionDeclaration, Binding, Dialect, Equation, Expr, ExprKind, Parameter, Relation, Rule,
    Section, Signature, SortDeclaration, name,
};
use tmcrl_term::logic::{Function, Term, Var};

use super::Quoter;
use crate::equations::Source;

impl Quoter<'_> {
    /// With `open` formals, the result defines a process with those; otherwise it has an `init`.
    pub(super) fn specification(
        &mut self,
        source: &Source,
        process: &LinearProcess,
        open: Option<&[Var]>,
    ) -> Result<Vec<Section>, Diagnostic> {
        if source.dialect == Dialect::Classic {
            return self.classic_specification(&source.syntax, process, open);
        }
        let placeholders = self.bindings(&self.theory.placeholders.borrow());
        let behaviour = self.behaviour(process.clone(), open);
        let mut sections = self.data(&source.syntax);
        let is_used = |binding: &Binding| {
            process.header.initial().iter().any(|value| {
                value
                    .as_var()
                    .is_some_and(|var| self.names.get(var) == Some(&binding.name.value))
            })
        };
        let placeholders: Vec<Parameter> = placeholders
            .into_iter()
            .filter(is_used)
            .map(|binding| Parameter {
                binding,
                value: None,
            })
            .collect();
        if !placeholders.is_empty() {
            sections.push(Section::Parameters(placeholders));
        }
        sections.extend(behaviour);
        Ok(sections)
    }

    /// The sorts of the stacks, the actions, the equation and its start.
    pub(super) fn behaviour(
        &mut self,
        mut process: LinearProcess,
        open: Option<&[Var]>,
    ) -> Vec<Section> {
        let joint_sorts = self.joint_sorts(&process.header);
        let mut behaviour = Vec::new();
        // With other parameters than its source, the process may no longer be an overload of an action.
        let is_namesake = |action: &Action| {
            action.name == process.header.name
                && action.domain.len() == process.header.parameters.len()
        };
        if open.is_none()
            && self.vocabulary.is_none()
            && self.theory.spec.actions.values().any(is_namesake)
        {
            process.header.name = self.generated.unused_name(&process.header.name);
        }
        match open {
            Some(formals)
                if process.header.precondition.is_true()
                    && process.header.initial()
                        == formals.iter().map(Var::term).collect::<Vec<_>>() =>
            {
                behaviour.push(Section::Equations(vec![self.equation(&process)]));
            }
            Some(formals) => {
                let source_name = process.header.name.clone();
                process.header.name = self.generated.unused_name(&format!("{source_name}_linear"));
                let (formals, body) = self.binding(formals, |quoter| quoter.start(&process.header));
                behaviour.extend(
                    [
                        Equation {
                            name: name(source_name),
                            formals,
                            body,
                        },
                        self.equation(&process),
                    ]
                    .map(|equation| Section::Equations(vec![equation])),
                );
            }
            None => behaviour.extend([
                Section::Equations(vec![self.equation(&process)]),
                Section::Init(self.start(&process.header)),
            ]),
        }
        let stacks = Vec::from_iter(
            self.generated
                .stacks
                .iter()
                .flat_map(|stack| self.data_type(stack)),
        );
        stacks
            .into_iter()
            .chain(joint_sorts)
            .chain(self.actions())
            .chain(behaviour)
            .collect()
    }

    fn data_type(&mut self, data_type: &DataType) -> impl Iterator<Item = Section> + use<> {
        let mut signatures = |functions: &[Arc<Function>]| {
            Vec::from_iter(functions.iter().map(|function| {
                Signature {
                    names: vec![name(&function.name)],
                    domain: function
                        .arguments
                        .iter()
                        .map(|sort| name(self.sort(sort)))
                        .collect(),
                    result: name(self.sort(&function.result)),
                }
            }))
        };
        let constructors = signatures(&data_type.constructors);
        let maps = signatures(&data_type.maps);
        let vars: BTreeSet<Var> = data_type
            .rules
            .iter()
            .flat_map(|(left, _)| left.variables())
            .collect();
        let (variables, rules) = self.binding(&Vec::from_iter(vars), |quoter| {
            data_type
                .rules
                .iter()
                .map(|(left, right)| Rule {
                    left: quoter.term(left),
                    right: quoter.term(right),
                })
                .collect()
        });
        [
            Section::Sorts(vec![SortDeclaration {
                name: name(self.sort(&data_type.sort)),
                constants: None,
            }]),
            Section::Constructors(constructors),
            Section::Maps(maps),
            Section::Variables(variables),
            Section::Rules(rules),
        ]
        .into_iter()
        .filter(|section| !matches!(section, Section::Variables(data_type) if data_type.is_empty()))
    }

    /// All of them, since a query may ask about one that can never happen.
    fn actions(&mut self) -> Option<Section> {
        let theory = self.theory;
        let mut by_domain: IndexMap<Vec<String>, Vec<_>> = IndexMap::new();
        for action in theory.spec.actions.values() {
            by_domain
                .entry(
                    action
                        .domain
                        .iter()
                        .map(|&sort| self.sort(&theory.sort(sort)))
                        .collect(),
                )
                .or_default()
                .push(name(&action.name));
        }
        let declarations = by_domain
            .into_iter()
            .map(|(domain, names)| ActionDeclaration {
                names,
                domain: domain.iter().map(name).collect(),
            });
        (!theory.spec.actions.is_empty()).then(|| Section::Actions(declarations.collect()))
    }

    /// Classic data types are copied with everything that their rules may refer to.
    pub(super) fn data(&mut self, syntax: &[Section]) -> Vec<Section> {
        let theory = self.theory;
        let written = syntax.iter();
        let is_classic = |section: &Section| match section {
            Section::Sorts(sorts) => sorts.iter().any(|sort| sort.constants.is_none()),
            _ => matches!(
                section,
                Section::Constructors(_) | Section::Maps(_) | Section::Rules(_)
            ),
        };
        if written.clone().any(is_classic) {
            let is_behaviour = |section: &&Section| {
                matches!(
                    section,
                    Section::Actions(_)
                        | Section::Communications(_)
                        | Section::Equations(_)
                        | Section::Init(_)
                        | Section::Claims(_)
                )
            };
            return written
                .filter(|section| !is_behaviour(section))
                .cloned()
                .collect();
        }
        let parameter = |id| {
            let tmcrl_process::Parameter {
                name: written_name,
                sort,
                ..
            } = &theory.spec.parameters[id];
            Parameter {
                binding: Binding {
                    name: name(written_name),
                    sort: name(self.sort(&theory.sort(*sort))),
                },
                value: None,
            }
        };
        let parameters: Vec<Parameter> = theory.symbolic.keys().copied().map(parameter).collect();
        let assumptions = self.assumptions();
        let declared = written
            .filter_map(|section| {
                if let Section::Sorts(sorts) = section {
                    Some(sorts)
                } else {
                    None
                }
            })
            .flatten();
        let sorts: Vec<_> = declared
            .filter(|sort| self.sorts.contains(&sort.name.value))
            .cloned()
            .collect();
        let sections = [
            (sorts.len(), Section::Sorts(sorts)),
            (parameters.len(), Section::Parameters(parameters)),
        ];
        sections
            .into_iter()
            .filter(|(count, _)| *count > 0)
            .map(|(_, section)| section)
            .chain(assumptions)
            .collect()
    }

    /// The rate's interval is part of its coefficients, so the assumptions no longer show it.
    fn assumptions(&mut self) -> Option<Section> {
        let spec = &self.theory.spec;
        let prover = &self.theory.prover;
        let mut parts = Vec::new();
        if let Some(rate) = prover.rate() {
            let is_time = spec
                .parameters
                .values()
                .any(|parameter| parameter.name == rate.name && parameter.sort == Sort::Time);
            let link = |end: &Endpoint| {
                (
                    if end.included {
                        Relation::AtMost
                    } else {
                        Relation::Less
                    },
                    super::arithmetic::numeral(&end.value),
                )
            };
            let low = rate
                .low
                .as_ref()
                .filter(|low| !(is_time && low.included && low.value.is_zero()))
                .map(link);
            let subject = Expr::named(&rate.name, Vec::new());
            let high = Vec::from_iter(rate.high.as_ref().map(link));
            match low {
                Some((relation, low)) => parts.push(
                    ExprKind::Compare(low.into(), [vec![(relation, subject)], high].concat())
                        .into(),
                ),
                None if high.is_empty() => {}
                None => parts.push(ExprKind::Compare(subject.into(), high).into()),
            }
        }
        if !prover.assumptions().is_true() {
            parts.push(self.term(prover.assumptions()));
        }
        (!parts.is_empty())
            .then(|| Section::Assumptions(vec![super::condition::connect(parts, true)]))
    }

    /// The parameters that were replaced by their values.
    pub fn settings(&mut self) -> Vec<(String, Term)> {
        let theory = self.theory;
        let value = |parameter: &tmcrl_process::Parameter| {
            Some((
                parameter.name.clone(),
                theory
                    .term(parameter.value.as_ref()?, &mut Default::default())
                    .ok()?,
            ))
        };
        theory.spec.parameters.values().filter_map(value).collect()
    }
}
