//! Reading and writing.

use tmcrl_base::source::FileId;
use tmcrl_dice::for_random_cases;
use tmcrl_front::net::{Net, Place, Read, Transition, pnml, text};
use tmcrl_oracle::nets::{Features, parse, random_net, shown};

const ODD_NAMES: [&str; 12] = [
    "tr", "net", "far.2", "{a}", "back\\", "\\{", "a b", "<&\"'>", "# -> *", "größe", "1st",
    "place-1",
];

fn from_pnml(source: &str) -> Net {
    pnml::read(source, FileId::default())
        .unwrap_or_else(|errors| panic!("{errors:?} in\n{source}"))
        .0
}

fn in_pnml(objects: &str) -> String {
    format!(r#"<pnml><net id="n" type="ptnet"><page id="g">{objects}</page></net></pnml>"#)
}

fn contents(net: &Net) -> (Option<String>, Vec<Place>, Vec<Transition>) {
    let places = net.places.values().map(|place| Place {
        alias: None,
        ..place.clone()
    });
    (
        net.name.clone(),
        places.collect(),
        net.transitions.values().cloned().collect(),
    )
}

#[test]
fn both_writers_read_back() {
    for_random_cases(200, |dice| {
        let mut net = random_net(dice, Features::All);
        let mut odd = ODD_NAMES
            .iter()
            .cycle()
            .skip(dice.below(ODD_NAMES.len()))
            .map(|name| (*name).to_owned());
        net.name = odd.next().filter(|_| dice.one_in(2));
        for id in net.places.ids() {
            (net.places[id].name, net.places[id].label) =
                (odd.next().unwrap(), odd.next().filter(|_| dice.one_in(3)));
        }
        for id in net.transitions.ids() {
            let transition = &mut net.transitions[id];
            (transition.name, transition.label) =
                (odd.next().unwrap(), odd.next().filter(|_| dice.one_in(3)));
        }
        assert_eq!(
            contents(&parse(&text::write(&net).unwrap())),
            contents(&net)
        );
        assert_eq!(
            contents(&from_pnml(&pnml::write(&net).unwrap())),
            contents(&net)
        );
    });
}

#[test]
fn declarations_are_merged() {
    let net = parse(
        "lb t first\ntr t [1,5] p*2 p?1 q?-3 -> q\n# a comment\npl p (2K) u -> t t?4 # another\npl p (1)\n\
         tr t ]1,7[ q?-2 z*0 ->\nnt n 1 {a\nnote}\ntr u\nnet last",
    );
    let expected = "net last\npl p (2001)\npl q\npl z\ntr t : first ]1,5] p*3 p?4 q?-2 -> q\ntr u [0,w[ -> p\n";
    assert_eq!(shown(&net), expected);
}

#[test]
fn a_keyword_within_a_line_is_a_name_unless_that_makes_no_sense() {
    assert_eq!(
        shown(&parse("tr t pr\n  -> net")),
        "pl {pr}\npl {net}\ntr t [0,w[ {pr} -> {net}\n"
    );
    assert_eq!(
        shown(&parse("tr t a -> pl a (1)")),
        "pl a (1)\ntr t [0,w[ a ->\n"
    );
}

fn warnings(read: Read) -> Vec<String> {
    read.unwrap()
        .1
        .into_iter()
        .map(|warning| warning.message)
        .collect()
}

#[test]
fn a_line_that_makes_sense_both_ways_gets_a_warning() {
    let of = |source| warnings(text::read(source, FileId::default()));
    assert_eq!(
        of("pl p (1) tr t p -> q"),
        ["`tr` is read as a name here, but it could also start a declaration"]
    );
    for plain in [
        "pl p (1) {tr} t p -> q",
        "tr t pr -> net",
        "tr t a -> pl a (1)",
    ] {
        assert_eq!(of(plain), [""; 0], "{plain}");
    }
}

#[test]
fn a_misspelt_keyword_gets_a_warning() {
    let of = |source: &str| warnings(text::read(source, FileId::default()));
    for (word, rest) in [
        ("TR", "t a -> b"),
        ("trans", "t a -> b"),
        ("rt", "t p -> q"),
    ] {
        let message =
            format!("`{word}` is no keyword, so this line goes on with the declaration before it");
        assert_eq!(of(&format!("pl p (1)\n{word} {rest}")), [message]);
    }
    assert_eq!(of("pl p (1)\n  t1 t2 ->\n  t3"), [""; 0]);
}

#[test]
fn no_unknown_element_is_dropped_in_silence() {
    let source = in_pnml(
        r#"<place id="p"><initialMarking><token><value>1</value></token><graphics/></initialMarking></place>
           <transition id="t"/><resetArc source="p" target="t"/>
           <referencePlace id="r" ref="p"><initialMarking><text>1</text></initialMarking></referencePlace>
           <arc source="t" target="r"><inscription><weight>2</weight></inscription></arc>"#,
    );
    assert_eq!(
        warnings(pnml::read(&source, FileId::default())),
        ["token", "resetArc", "initialMarking", "weight"]
            .map(|tag| format!("`{tag}` elements are ignored"))
    );
}

#[test]
fn pages_and_references_make_one_net() {
    let net = from_pnml(&in_pnml(
        r#"<place id="p"><initialMarking><text> 2 </text></initialMarking></place>
           <page id="h">
             <referencePlace id="r2" ref="r1"/><referencePlace id="r1" ref="p"/><referenceTransition id="rt" ref="t"/>
             <arc id="a" source="r2" target="rt"><inscription><text>2.0</text></inscription></arc>
           </page>
           <transition id="t"><delay><interval closure="open"><cn>1</cn><ci>infty</ci></interval></delay></transition>
           <arc id="b" source="t" target="r1"/>"#,
    ));
    assert_eq!(shown(&net), "pl p (2)\ntr t ]1,w[ p*2 -> p\n");
}

#[test]
fn nodes_whose_names_clash_or_are_missing_go_by_their_ids() {
    let place = |(id, name): (&str, &str)| {
        format!(r#"<place id="{id}"><name><text>{name}</text></name></place>"#)
    };
    let net = from_pnml(&in_pnml(
        &[("a", "same"), ("b", "same"), ("c", "a"), ("d", "")]
            .map(place)
            .concat(),
    ));
    assert_eq!(shown(&net), "pl a' : same\npl b : same\npl a\npl d\n");
    assert_eq!(
        Vec::from_iter(net.places.values().map(|place| place.alias.as_deref())),
        [None, None, Some("c"), None]
    );
    assert!(pnml::write(&net).unwrap().contains(r#"<place id="c">"#));
}

#[test]
fn a_declared_encoding_is_heeded() {
    let bytes = [
        br#"<?xml version="1.0" encoding="ISO-8859-2"?><a>"#.as_slice(),
        &[0xb3],
        b"</a>",
    ]
    .concat();
    assert!(pnml::decode(&bytes).ends_with("<a>ł</a>"));
}

#[test]
fn writers_refuse_what_their_formats_cannot_hold() {
    let mut net = parse("tr t [1,5] p ->");
    net.set(&[("t.min", "9/2", FileId::default())]).unwrap();
    assert_eq!(
        text::write(&net).unwrap_err().message,
        "`.net` cannot hold the interval [9/2,5] of `t`"
    );
    assert_eq!(
        pnml::write(&net).unwrap_err().message,
        "PNML cannot hold the interval [9/2,5] of `t`"
    );
    assert_eq!(
        pnml::write(&parse("pl { p}")).unwrap_err().message,
        "PNML cannot hold the name ` p`"
    );
}
