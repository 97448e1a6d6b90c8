//! Enters every declared name, with bodies left to be filled in.

use tmcrl_base::source::Diagnostic;
use tmcrl_process::{
    Action, DataSort, Definition, Equation, Function, FunctionId, Parameter, Process, ProcessKind,
    Sort, SortId,
};
use tmcrl_syntax::{Name, Section, Signature, SortDeclaration};

use super::data::invalid;
use super::{Checker, DataName, ProcessName};

impl Checker {
    pub(super) fn declare(&mut self, sections: &[Section]) {
        let sorts = sections.iter().flat_map(|section| match section {
            Section::Sorts(declarations) => declarations.as_slice(),
            _ => &[],
        });
        for declaration in sorts {
            self.declare_sort(declaration);
        }
        let mut constructors = Vec::new();
        for section in sections {
            match section {
                Section::Constructors(signatures) => {
                    for signature in signatures.iter() {
                        constructors.extend(self.declare_constructors(signature));
                    }
                }
                Section::Maps(signatures) => signatures
                    .iter()
                    .for_each(|signature| _ = self.declare_signature(signature)),
                _ => self.declare_other(section),
            }
        }
        constructors.extend(
            self.spec
                .sorts
                .values()
                .flat_map(|sort| sort.constants.iter().flatten()),
        );
        let mut by_sort = self.spec.sorts.map(|_| Vec::new());
        for id in constructors {
            self.spec.functions[id].is_constructor = true;
            if let Sort::Data(sort) = self.spec.functions[id].result {
                by_sort[sort].push(id);
            }
        }
        for (id, of_sort) in by_sort.iter() {
            if !of_sort.is_empty()
                && of_sort
                    .iter()
                    .all(|&f| self.spec.functions[f].domain.is_empty())
            {
                self.spec.sorts[id].constants = Some(of_sort.clone());
            }
        }
        self.refuse_empty_sorts();
    }

    fn declare_sort(&mut self, SortDeclaration { name, constants }: &SortDeclaration) {
        if let Some(sort) = self.classic_sort(&name.value) {
            return self.sorts.declare(name, Vec::new(), sort, &mut self.errors);
        }
        self.refuse_built_in(
            name,
            &Vec::from_iter(
                self.built_in_sorts()
                    .iter()
                    .map(|(sort_name, _)| *sort_name),
            ),
        );
        let id = self.spec.sorts.push(DataSort {
            name: name.value.clone(),
            constants: None,
        });
        self.sorts
            .declare(name, Vec::new(), Sort::Data(id), &mut self.errors);
        let constant = |name| self.declare_function(name, Vec::new(), Sort::Data(id));
        self.spec.sorts[id].constants = constants
            .as_ref()
            .map(|names| names.iter().map(constant).collect());
    }

    /// A sort without constructors is taken to have values that the specification leaves open.
    fn refuse_empty_sorts(&mut self) {
        let constructors = self
            .spec
            .functions
            .values()
            .filter(|function| function.is_constructor);
        let mut pending: Vec<(SortId, &[Sort])> = constructors
            .filter_map(|constructor| {
                if let Sort::Data(id) = constructor.result {
                    Some((id, &*constructor.domain))
                } else {
                    None
                }
            })
            .collect();
        let mut is_empty = self.spec.sorts.map(|_| false);
        for &(id, _) in pending.iter() {
            is_empty[id] = true;
        }
        let mut count = usize::MAX;
        while pending.len() < count {
            count = pending.len();
            pending.retain(|&(id, domain)| {
                is_empty[id] &= domain
                    .iter()
                    .any(|sort| matches!(sort, Sort::Data(argument) if is_empty[*argument]));
                is_empty[id]
            });
        }
        for (_, DataSort { name, .. }) in self.spec.sorts.iter().filter(|(id, _)| is_empty[*id]) {
            let declared = self
                .sorts
                .overloads(name)
                .first()
                .map(|overload| overload.span);
            let error = Diagnostic::error(
                declared,
                format!("the constructors of `{name}` make no finite term"),
            );
            self.errors.push(error.help(format!(
                "add one to start from, such as `func none: -> {name}`"
            )));
        }
    }

    fn declare_other(&mut self, section: &Section) {
        match section {
            Section::Definitions(definitions) => {
                for definition in definitions {
                    let name = definition.name.value.clone();
                    let span = definition.name.span;
                    let formals = self.bind(&definition.formals, Self::sort);
                    let sort = self.sort(&definition.sort);
                    let domain = self.spec.domain(&formals);
                    let id = self.spec.definitions.push(Definition {
                        name,
                        span,
                        formals,
                        sort,
                        body: invalid(span),
                    });
                    self.declare_data(&definition.name, domain, DataName::Definition(id));
                }
            }
            Section::Parameters(parameters) => {
                for binding in parameters.iter().map(|parameter| &parameter.binding) {
                    let name = &binding.name;
                    let sort = self.sort(&binding.sort);
                    let id = self.spec.parameters.push(Parameter {
                        name: name.value.clone(),
                        span: name.span,
                        sort,
                        value: None,
                    });
                    self.declare_data(name, Vec::new(), DataName::Parameter(id));
                }
            }
            Section::Actions(declarations) => {
                for declaration in declarations {
                    let domain = self.sorts_of(&declaration.domain);
                    for name in &declaration.names {
                        let id = self.spec.actions.push(Action {
                            name: name.value.clone(),
                            domain: domain.clone(),
                        });
                        self.declare_process(name, domain.clone(), ProcessName::Action(id));
                    }
                }
            }
            Section::Equations(equations) => {
                for equation in equations {
                    let formals = self.bind(&equation.formals, Self::sort);
                    let domain = self.spec.domain(&formals);
                    let body = Process {
                        kind: ProcessKind::Delta,
                        span: equation.name.span,
                    };
                    let id = self.spec.processes.push(Equation {
                        name: equation.name.value.clone(),
                        formals,
                        body,
                    });
                    self.declare_process(&equation.name, domain, ProcessName::Process(id));
                }
            }
            Section::Model(model) => self.declare_model(model),
            _ => {}
        }
    }

    fn declare_constructors(&mut self, signature: &Signature) -> Vec<FunctionId> {
        let declared = self.declare_signature(signature);
        let is_closed = |&id: &FunctionId| match self.spec.functions[id].result {
            Sort::Data(sort) => self.spec.sorts[sort].constants.is_some(),
            Sort::Time => !self.spec.conventions.has_own_time,
            sort => sort != Sort::Unknown,
        };
        if let Some(&extra) = declared.iter().find(|id| is_closed(id)) {
            let sort = &signature.result.value;
            let extra = &self.spec.functions[extra].name;
            let message = if self.is_classic() {
                format!(
                    "`{sort}` has only the constructors `T` and `F`; declare `{extra}` with `map`"
                )
            } else {
                format!("the values of `{sort}` are fixed, so it takes no constructor; use `map`")
            };
            self.error(signature.result.span, message);
            return Vec::new();
        }
        declared
    }

    fn declare_signature(&mut self, signature: &Signature) -> Vec<FunctionId> {
        let domain = self.sorts_of(&signature.domain);
        let result = self.sort(&signature.result);
        let mut declared = Vec::new();
        for name in &signature.names {
            match self
                .classic_constant(&name.value, result)
                .filter(|_| domain.is_empty())
            {
                Some(meaning) => self.declare_data(name, Vec::new(), meaning),
                None => declared.push(self.declare_function(name, domain.clone(), result)),
            }
        }
        declared
    }

    fn declare_function(&mut self, name: &Name, domain: Vec<Sort>, result: Sort) -> FunctionId {
        let function = Function {
            name: name.value.clone(),
            domain: domain.clone(),
            result,
            is_constructor: false,
        };
        let id = self.spec.functions.push(function);
        self.declare_data(name, domain, DataName::Function(id));
        id
    }

    /// A built-in function may be overloaded, but only at other sorts than its own.
    fn declare_data(&mut self, name: &Name, domain: Vec<Sort>, meaning: DataName) {
        let taken: &[&str] = match domain.as_slice() {
            _ if self.is_classic() => &[],
            [] => &["true", "false"],
            [a] if a.is_numeric() => &["abs", "ln"],
            [a, b] if a.is_numeric() && b.is_numeric() => &["min", "max"],
            [Sort::Bool, a, _] if !matches!(a, Sort::Data(_)) => &["if"],
            _ => &[],
        };
        self.refuse_built_in(name, taken);
        self.data.declare(name, domain, meaning, &mut self.errors);
    }

    pub(super) fn declare_process(&mut self, name: &Name, domain: Vec<Sort>, meaning: ProcessName) {
        self.refuse_built_in(name, &["delta", "tau"]);
        self.processes
            .declare(name, domain, meaning, &mut self.errors);
    }

    pub(super) fn refuse_built_in(&mut self, name: &Name, built_in: &[&str]) {
        if built_in.contains(&name.value.as_str()) {
            self.error(
                name.span,
                format!("`{}` is built in, and cannot be declared again", name.value),
            );
        }
    }
}
