//! `tmcrl compare`.

use std::path::{Path, PathBuf};

use tmcrl::{CompareOptions, Equivalence, Format};

use super::arguments::{Common, Limits, Silent, Variant, silent_label};
use super::operand::Input;
use super::{Exit, Failure, exit_for, output, values};

#[derive(clap::Args)]
#[command(
    mut_arg("file", |file| file.index(1).value_name("A").help("A system in any format, an .aut file, or - for standard input")),
    mut_arg("format", |format| format.help("The format of A or B, where its extension does not say")),
    mut_arg("set", |set| set.help("Give or override the value of a parameter, on each side that has it"))
)]
pub struct Compare {
    #[command(flatten)]
    common: Common,
    /// The system to compare it with
    #[arg(index = 2, value_name = "B")]
    other: PathBuf,
    /// The kind of bisimilarity, or refinement
    #[arg(long, value_enum, value_name = "RELATION", default_value = "strong")]
    modulo: Relation,
    /// List the related states, and what it takes to check a proof
    #[arg(long)]
    explain: bool,
    /// Turn these actions into tau on both sides
    #[arg(long, value_name = "ACTIONS", value_delimiter = ',', value_parser = values::name)]
    hide: Vec<String>,
    /// The label of silent steps in .aut files [default: both]
    #[arg(long, value_enum, value_name = "LABEL")]
    silent: Option<Silent>,
    #[command(flatten)]
    variant: Variant,
    #[command(flatten)]
    limits: Limits,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Relation {
    /// Every step counts, tau included
    Strong,
    /// A tau that takes away no choice is not seen
    Branching,
    /// Every timed trace of A is one of B, with tau hidden
    Refinement,
}

impl From<Relation> for Equivalence {
    fn from(option: Relation) -> Self {
        match option {
            Relation::Strong => Self::Strong,
            Relation::Branching => Self::Branching,
            Relation::Refinement => Self::Refinement,
        }
    }
}

pub fn run(arguments: Compare) -> Result<Exit, Failure> {
    let common = &arguments.common;
    let mut options = CompareOptions::default();
    options.equivalence = arguments.modulo.into();
    options.variant = arguments.variant.single()?;
    options.hidden = arguments.hide;
    let files = [&common.file, &arguments.other];
    if files.iter().all(|file| *file == Path::new("-")) {
        return Err(Failure::Usage(
            "only one side can be standard input".to_owned(),
        ));
    }
    let [left, right] =
        files.map(|file| Input::open(file, Format::of(file).or(common.format), common));
    let left = left?;
    let right = right?;
    let settings = [&left, &right].map(|side| side.applicable_settings(&common.set));
    if let Some((name, _)) = common
        .set
        .iter()
        .find(|setting| !settings.iter().flatten().any(|taken| taken == *setting))
    {
        return Err(Failure::Usage(format!(
            "neither side has a parameter `{name}` to set"
        )));
    }
    let silent = silent_label(arguments.silent);
    let left = left.load(&settings[0], silent, common)?;
    let right = right.load(&settings[1], silent, common)?;
    let report = arguments.limits.apply(|limits| {
        options.limits = limits;
        tmcrl::compare(left.operand(), right.operand(), &options)
    })?;
    output::warn(report.warnings());
    output::deliver(
        common,
        "",
        &report.claims()[0].to_text(arguments.explain),
        || report.to_json(),
    )?;
    Ok(exit_for(report.claims()))
}
