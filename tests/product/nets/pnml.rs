//! PNML as other tools write it.

use crate::run::{Outcome, line_in, piped};

/// As `.net`, which shows all that was read.
fn convert(beside: &str, objects: &str) -> Outcome {
    let text = format!(r#"<pnml>{beside}<net id="n" type="P/T net">{objects}</net></pnml>"#);
    piped(&["convert", "-", "--format", "pnml", "--to", "net"], text)
}

fn with_nodes(objects: &str) -> Outcome {
    convert(
        "",
        &format!(r#"<place id="p"/><transition id="t"/>{objects}"#),
    )
}

fn messages(outcome: &Outcome) -> Vec<&str> {
    outcome
        .stderr
        .lines()
        .filter(|line| line.starts_with("warning") || line.starts_with("error"))
        .collect()
}

#[test]
fn numbers_are_read_as_xml_schema_has_them() {
    for (text, place) in [
        ("+2", "pl q (2)\n"),
        ("007", "pl q (7)\n"),
        ("-0", "pl q\n"),
    ] {
        let marking = format!(
            r#"<place id="q"><initialMarking><text>{text}</text></initialMarking></place>"#
        );
        assert!(
            with_nodes(&marking).expect_code(0).stdout.contains(place),
            "{text}"
        );
    }
    for text in ["+", "++2", "+-2", "-2", "+ 2"] {
        with_nodes(&format!(r#"<place id="q" initialMarking="{text}"/>"#)).expect_code(2);
    }
    let signed = r#"<transition id="u"><delay><interval><cn>+1</cn><cn>+2</cn></interval></delay></transition>
        <arc source="p" target="u"><inscription><text>+3</text></inscription></arc>"#;
    assert!(with_nodes(signed).stdout.contains("tr u [1,2] p*3 ->"));
}

#[test]
fn a_weight_may_be_an_attribute_but_not_two_numbers() {
    for arc in [
        r#"weight="3">"#,
        r#"inscription="3">"#,
        r#"weight="3"><inscription><text>3</text></inscription>"#,
    ] {
        let outcome = with_nodes(&format!(r#"<arc source="p" target="t" {arc}</arc>"#));
        assert!(
            outcome.stdout.contains("tr t [0,w[ p*3 ->") && outcome.stderr.is_empty(),
            "{outcome}"
        );
    }
    let both =
        r#"<arc source="p" target="t" weight="3"><inscription><text>2</text></inscription></arc>"#;
    assert_eq!(
        messages(&with_nodes(both)),
        ["error: the `inscription` of this `arc` is given as 3 and as 2"]
    );
}

#[test]
fn nothing_that_may_bear_on_the_behaviour_is_dropped_in_silence() {
    let foreign = "`toolspecific` data of the tool `X` is ignored";
    let zero = "an arc of weight 0 has no effect, and is dropped";
    for (objects, message) in [
        (
            r#"<transition id="u"><toolspecific tool="X"><time>2</time></toolspecific></transition>"#,
            foreign,
        ),
        (
            r#"<page id="g"><toolspecific tool="X">t > u</toolspecific></page>"#,
            foreign,
        ),
        (
            r#"<arc source="p" target="t"><toolspecific tool="X" kind="reset"/></arc>"#,
            foreign,
        ),
        (
            r#"<transition id="u"><toolspecific tool="tmcrl"><priority/></toolspecific></transition>"#,
            "`toolspecific` data of the tool `tmcrl` is ignored",
        ),
        (
            r#"<transition id="u" priority="2"/>"#,
            "the attribute `priority` of `transition` is ignored",
        ),
        (
            r#"<arc source="p" target="t" multiplicity="2"/>"#,
            "the attribute `multiplicity` of `arc` is ignored",
        ),
        (
            r#"<arc source="p" target="t"><inscription><text>0</text></inscription></arc>"#,
            zero,
        ),
        (r#"<arc source="t" target="p" weight="0"/>"#, zero),
        (
            r#"<place id="q"><initialMarking>1</initialMarking><initialMarking>2</initialMarking></place>"#,
            "a second `initialMarking` in one `place` is ignored",
        ),
    ] {
        assert_eq!(
            messages(&with_nodes(objects).expect_code(0)),
            [format!("warning: {message}")]
        );
    }
    let harmless = r#"<toolspecific tool="nupn"><size places="1"/></toolspecific><toolspecific tool="X" version="1"/>"#;
    assert_eq!(with_nodes(harmless).expect_code(0).stderr, "");
}

#[test]
fn the_untimed_nets_of_tapaal_are_read() {
    let beside = r#"<declaration/><constant name="batch" value="3"/><k-bound bound="3"/>
        <feature isTimed="false" isGame="false" isColored="false"/>"#;
    let nodes = r#"<place id="P0" name="raw" initialMarking="4" invariant="&lt; inf" positionX="1">
          <type><text>dot</text></type><hlinitialMarking><text>4'dot</text></hlinitialMarking>
        </place>
        <place id="P1" name="done" initialMarking="0"/><place id="P2" name="belt" initialMarking="1"/>
        <transition id="T0" name="make" urgent="false" priority="0" player="0" angle="90"/>"#;
    let of_the_editor = r#"<arc source="P0" target="T0" type="timed" inscription="[0,inf)" weight="2"/>
        <arc source="T0" target="P1" type="normal" inscription="1" weight="batch"/>
        <arc source="P1" target="T0" type="tapnInhibitor" inscription="[0,inf)" weight="5"/>
        <arc source="P2" target="T0" type="transport" inscription="[0,inf):1"/>
        <arc source="T0" target="P2" type="transport" inscription="[0,inf):1"/>"#;
    let of_the_engines = r#"<inputArc source="P0" target="T0"><inscription><value>2</value></inscription></inputArc>
        <outputArc source="T0" target="P1" inscription="1" weight="3"/>
        <inhibitorArc source="P1" target="T0" inscription="[0, inf)" weight="5"/>
        <transportArc source="P2" transition="T0" target="P2"/>"#;
    for arcs in [of_the_editor, of_the_engines] {
        assert_eq!(
            convert(beside, &format!("{nodes}{arcs}")).to_string(),
            "pl raw (4)\npl done\npl belt (1)\ntr make [0,w[ raw*2 belt done?-5 -> done*3 belt\n"
        );
    }
}

#[test]
fn the_timed_nets_of_tapaal_are_refused() {
    for objects in [
        r#"<place id="q" invariant="&lt;= 3"/>"#,
        r#"<transition id="u" urgent="true"/>"#,
        r#"<arc source="p" target="t" type="timed" inscription="[1,inf)"/>"#,
        r#"<inputArc source="p" target="t" inscription="(0,inf)"/>"#,
        r#"<transportArc source="p" transition="t" target="p" inscription="[0,4]:1"/>"#,
    ] {
        let outcome = with_nodes(objects).expect_code(2);
        assert!(
            outcome
                .stderr
                .starts_with("error: timed-arc nets are not supported"),
            "{outcome}"
        );
    }
}

#[test]
fn the_json_of_a_conversion_has_the_warnings_of_the_reader() {
    let folder = tempfile::tempdir().unwrap();
    let net = r#"<pnml><net id="n" type="P/T net">
        <place id="p"><name><text>p</text><toolspecific tool="Y"><font/></toolspecific></name></place>
        <transition id="t"><toolspecific tool="X"><time>2</time></toolspecific></transition></net></pnml>"#;
    std::fs::write(folder.path().join("n.pnml"), net).unwrap();
    for output in ["out.net", "out.tck", "out.svg"] {
        let outcome =
            line_in(&folder, &format!("convert n.pnml -o {output} --json")).expect_code(0);
        assert_eq!(
            messages(&outcome),
            ["warning: `toolspecific` data of the tool `X` is ignored"]
        );
        let warnings = &outcome.json()["warnings"];
        assert!(
            warnings[0]["message"]
                .as_str()
                .unwrap()
                .contains("the tool `X`"),
            "{outcome}"
        );
        assert!(
            warnings[0]["line"] == 3 && warnings[1].is_null(),
            "{outcome}"
        );
    }
}
