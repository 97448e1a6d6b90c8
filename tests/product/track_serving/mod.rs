//! `tmcrl track serve`, through real connections to the server that each test starts.

pub mod endings;

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};
use std::process::Command;

use crate::run::{Outcome, ROOT, line, piped, read};
use crate::track_server::{Client, Server};

/// A sensor that is passed a thousand times in each second.
const BUSY: &str = "nodes.n = [0, 0]
pieces.ring = { from = 'n', to = 'n', length = 10 }
sensors.s = { piece = 'ring', offset = 5 }
engines.e = { length = 1, speeds = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 10000] }
trains.t = { engine = 'e', piece = 'ring', offset = 1, level = 14 }";

fn oval(options: &str) -> Server {
    Server::start(&read("specs/oval.toml"), options)
}

/// Sends each line that starts with `>`, and expects each other one.
#[track_caller]
fn converse(client: &mut Client, dialogue: &str) {
    for step in dialogue.lines().map(str::trim) {
        match step.strip_prefix("> ") {
            Some(request) => client.send(format!("{request}\n")),
            None => assert_eq!(client.line(), step),
        }
    }
}

/// The whole response to a request that is written out.
fn http(server: &Server, request: &str, headers: &[&str], body: &str) -> String {
    let host = server.page.split('/').nth(2).unwrap();
    let mut head = Vec::from_iter(headers.iter().map(|header| header.replace("HOST", host)));
    head.extend(
        (!headers.iter().any(|header| header.starts_with("Host:")))
            .then(|| format!("Host: {host}")),
    );
    let mut stream = TcpStream::connect(host).unwrap();
    let mut response = String::new();
    let head = format!(
        "{request} HTTP/1.1\r\n{}\r\nConnection: close\r\nContent-Length: {}",
        head.join("\r\n"),
        body.len()
    );
    stream
        .write_all(format!("{head}\r\n\r\n{body}").as_bytes())
        .unwrap();
    stream.read_to_string(&mut response).unwrap();
    response
}

#[test]
fn several_programs_set_poll_and_are_notified_in_each_mode() {
    let mut server = oval("--speed 100 --until 60 --json");
    let [mut driver, mut watcher] = [server.connect(), server.connect()];
    converse(
        &mut watcher,
        "> subscribe s1 off once
        ok 1
        event 1 0 s1 off
        > subscribe s1 on once
        ok 2
        > subscribe s2 positive repeat
        ok 3
        > subscribe s2 negative once
        ok 4
        > subscribe s1 negative repeat
        ok 5
        > revoke 5
        ok
        > revoke 1
        error there is no subscription 1",
    );
    converse(
        &mut driver,
        "> set slow 7
        ok 0
        > poll
        value points turning
        value s1 off
        value s2 off
        value fast 10
        value fast_direction forward
        value slow 7
        value slow_direction forward
        ok 0
        > status
        ok 0 paused 100 0
        > resume
        ok 0
        end 80/3 collision(fast, slow)",
    );
    converse(
        &mut watcher,
        "event 2 2 s1 on
        event 3 15/2 s2 on
        event 4 17/2 s2 off
        event 3 145/7 s2 on
        event 3 47/2 s2 on
        end 80/3 collision(fast, slow)",
    );
    let trace: serde_json::Value =
        serde_json::from_reader(server.process.stdout.take().unwrap()).unwrap();
    assert_eq!(trace["trace"][0]["action"], "slow(7)");
    assert_eq!(server.process.wait().unwrap().code(), Some(1));
}

#[test]
fn real_time_gives_the_trace_of_a_run_at_full_speed() {
    let options = "--controller specs/level_crossing.tmcrl --seed 3 --until 200 --json";
    let mut server = Server::start(
        &read("specs/level_crossing.toml"),
        &format!("{options} --speed 1000"),
    );
    converse(&mut server.connect(), "> resume\nok 0\nend 200 stopped");
    let served = std::io::read_to_string(server.process.stdout.take().unwrap()).unwrap();
    assert_eq!(
        served,
        line(&format!("track run specs/level_crossing.toml {options}")).stdout
    );
}

#[test]
fn a_limit_that_is_reached_at_once_leaves_the_first_instant_in_the_trace() {
    let [served, run] = ["serve --port 0", "run"].map(|command| {
        line(&format!(
            "track {command} specs/yard.toml --max-states 0 --json"
        ))
        .expect_code(3)
        .json()
    });
    assert_eq!(served["trace"][0]["time"], "0");
    assert_eq!(served, run);
}

#[test]
fn an_ended_run_is_still_shown_but_takes_no_command() {
    let mut server = oval("--speed 1e6");
    converse(
        &mut server.connect(),
        "> resume\nok 0\nend 16 collision(fast, slow)",
    );
    converse(
        &mut server.connect(),
        "end 16 collision(fast, slow)\n> set fast 0\nerror the run has ended\n> poll s1\nvalue s1 off",
    );
    assert!(
        server
            .messages
            .any(|line| line.unwrap().contains("`fast` runs into `slow`"))
    );
}

#[test]
fn a_command_past_the_controller_is_reported_and_marked_in_the_log() {
    let options = "--controller specs/level_crossing.tmcrl --until 30 --speed 1000 -o -";
    let mut server = Server::start(&read("specs/level_crossing.toml"), options);
    http(
        &server,
        "POST /command",
        &["Content-Type: application/json"],
        r#""set gate on""#,
    );
    converse(&mut server.connect(), "> set local 7\nok 0\n> resume\nok 0");
    let log = std::io::read_to_string(server.process.stdout.take().unwrap()).unwrap();
    assert!(
        log.starts_with("time,action,given_by\n0,gate(on),hand\n0,local(7),a program\n"),
        "{log}"
    );
    assert!(
        log.contains(",gate(on),\n"),
        "the controller's own commands have no mark: {log}"
    );

    let messages = Vec::from_iter(server.messages.by_ref().map(Result::unwrap));
    let warnings = Vec::from_iter(
        messages
            .iter()
            .filter(|message| message.contains("left the model")),
    );
    assert_eq!(warnings.len(), 1, "{messages:?}");
    assert!(
        warnings[0].starts_with("warning: at time 0, `gate(on)` was given by hand"),
        "{messages:?}"
    );

    let replay = piped(&["replay", "specs/level_crossing.tmcrl", "-"], log)
        .expect_code(1)
        .stdout;
    assert!(
        replay.contains("row 1 (line 2), `gate(on)` at 0, cannot happen"),
        "{replay}"
    );
    assert!(
        replay.contains("the run left the model at row 1, which was given by hand"),
        "{replay}"
    );
}

#[test]
fn a_command_for_another_run_is_refused() {
    let [old, new] = [oval(""), oval("")];
    let run_of = |server: &Server, route: &str| {
        let response = minreq::get(format!("{}{route}", server.page))
            .send()
            .unwrap();
        let object: serde_json::Value = response.as_str().unwrap().parse().unwrap();
        object["run"].as_str().unwrap().to_owned()
    };
    assert_eq!(run_of(&new, "layout"), run_of(&new, "state"));
    for (meant_for, status, level) in [(&old, 409, 10), (&new, 204, 0)] {
        let request = format!("POST /command?run={}", run_of(meant_for, "layout"));
        let response = http(
            &new,
            &request,
            &["Content-Type: application/json"],
            r#""set fast 0""#,
        );
        assert!(
            response.starts_with(&format!("HTTP/1.1 {status}")),
            "{response}"
        );
        assert_eq!(
            new.connect().ask("poll fast"),
            format!("value fast {level}")
        );
    }
}

#[test]
fn a_bad_line_gets_an_error_and_the_next_one_is_served() {
    let server = Server::start(&read("specs/oval.toml").replace("s2 =", "'far  end' ="), "");
    let mut client = server.connect();
    let long = format!("set fast 1{}", " ".repeat(1 << 20));
    for request in [
        "",
        "sett fast 1",
        "set",
        "set fast",
        "set fast 15",
        "set s1 on",
        "poll nothing",
        "speed 0",
        "revoke x",
    ]
    .into_iter()
    .chain([
        "subscribe s1 on",
        "subscribe fast on once",
        "pause now",
        "set fast\u{1b}[2J 1",
        &long,
    ]) {
        assert!(client.ask(request).starts_with("error "), "{request:.40}");
    }
    client.send(b"set \xff\xfe 1\n");
    converse(
        &mut client,
        "error a line must be UTF-8 text\n> poll far  end\r\nvalue far  end off\nok 0",
    );
    client.send("set fast 1");
    client.0.get_ref().shutdown(Shutdown::Write).unwrap();
    assert!(
        client
            .line()
            .starts_with("error the last line has no line break")
    );
    converse(
        &mut server.connect(),
        "> poll fast\nvalue fast 10\nok 0\n> quit\nok\n ",
    );
}

#[test]
fn a_client_that_never_reads_holds_nobody_up_and_lateness_is_reported() {
    let mut server = Server::start(BUSY, "--speed 1e9");
    let [mut deaf, mut gone, mut attentive] = [(); 3].map(|()| server.connect());
    for client in [&mut deaf, &mut gone] {
        (0..100).for_each(|_| assert!(client.ask("subscribe s positive repeat").starts_with("ok")));
    }
    drop(gone);
    attentive.ask("resume");
    let mut status = Vec::new();
    // By then it has been sent 600,000 lines, which is more than a socket holds.
    while status
        .get(1)
        .is_none_or(|time: &String| seconds(time) < 6.0)
        || status[4] == "0"
    {
        status = attentive
            .ask("status")
            .split(' ')
            .map(str::to_owned)
            .collect();
    }
    assert!(
        server
            .messages
            .next()
            .unwrap()
            .unwrap()
            .contains("behind the clock")
    );
    attentive.ask("pause");
    let unread = std::io::read_to_string(deaf.0).unwrap();
    assert!(
        unread.ends_with("messages are unread; closing\n"),
        "{:?}",
        unread.lines().last()
    );
}

fn seconds(time: &str) -> f64 {
    let (numerator, denominator) = time.split_once('/').unwrap_or((time, "1"));
    numerator.parse::<f64>().unwrap() / denominator.parse::<f64>().unwrap()
}

#[test]
fn what_a_browser_can_send_to_the_control_port_closes_it() {
    let server = oval("");
    let long = format!("POST /{} HTTP/1.1\r\n", "a".repeat(5000));
    for start in [
        "POST / HTTP/1.1\r\n",
        &long,
        "PUT / HTTP/1.1\r\nhost: localhost\r\n",
        "\x16\x03\x01\n",
        "\0\x03\n",
    ] {
        let mut client = server.connect();
        client.send(format!("{start}\r\nset fast 0\n"));
        let replies = std::io::read_to_string(client.0).unwrap();
        assert!(
            replies.ends_with("closing\n") && replies.lines().all(|line| line.starts_with("error")),
            "{replies}"
        );
    }
    assert_eq!(server.connect().ask("poll fast"), "value fast 10");
}

#[test]
fn the_page_serves_its_own_origin_only() {
    let server = oval("");
    let json = "Content-Type: application/json";
    for (headers, status) in [
        (&[json, "Origin: http://other.test"][..], 403),
        (&[json, "Origin: null"], 403),
        (&[json, "Origin: http://localhost:1"], 403),
        (
            &[json, "Host: rebound.test", "Origin: http://rebound.test"],
            403,
        ),
        (&[json, "Host: localhost.rebound.test"], 403),
        (&["Content-Type: text/plain"], 415),
    ] {
        let response = http(&server, "POST /command", headers, r#""set fast 0""#);
        assert!(
            response.starts_with(&format!("HTTP/1.1 {status}")),
            "{headers:?}: {response}"
        );
    }
    assert!(http(&server, "GET /state", &["Host: rebound.test"], "").starts_with("HTTP/1.1 403"));
    assert!(http(&server, "GET /", &["Host: localhost:9"], "").contains("frame-ancestors 'none'"));
    assert!(
        http(&server, "POST /command", &[json], r#""set fast 99""#).starts_with("HTTP/1.1 400")
    );
    assert_eq!(server.connect().ask("poll fast"), "value fast 10");
    assert!(
        http(
            &server,
            "POST /command",
            &[json, "Origin: http://HOST"],
            r#""set fast 0""#
        )
        .starts_with("HTTP/1.1 204")
    );
    assert_eq!(server.connect().ask("poll fast"), "value fast 0");
}

#[test]
fn both_ports_are_on_loopback_and_any_other_address_needs_a_token() {
    let server = oval("");
    assert!(
        server.page.starts_with("http://127.0.0.1:") && server.control.starts_with("127.0.0.1:")
    );
    let refusal = |options: &str| {
        line(&format!("track serve specs/oval.toml --until 0 {options}"))
            .expect_code(2)
            .stderr
    };
    assert!(refusal("--port 0 --bind 0.0.0.0 --token short").contains("a token must have"));
    assert!(refusal("--port 0 --bind 0.0.0.0").contains("needs a token"));
    assert!(
        refusal(&format!(
            "--port {}",
            server.control.rsplit(':').next().unwrap()
        ))
        .contains("cannot listen")
    );
}

#[test]
fn a_token_guards_both_ports() {
    let server = oval("--token open-sesame");
    for first in ["set fast 0", "token open-sesam", "token"] {
        let mut client = server.connect();
        client.send(format!("{first}\ntoken open-sesame\nset fast 0\n"));
        assert!(client.line().starts_with("error") && client.line().is_empty());
    }
    converse(
        &mut server.connect(),
        "> token open-sesame\nok\n> poll fast\nvalue fast 10",
    );
    for request in [
        "GET /",
        "GET /page.js",
        "GET /layout",
        "GET /state?token=wrong",
        "POST /command",
    ] {
        assert!(
            http(&server, request, &[], "").starts_with("HTTP/1.1 401"),
            "{request}"
        );
    }
    assert!(server.page.ends_with("/?token=open-sesame"));
    assert!(
        http(
            &server,
            "GET /state?token=open-sesame",
            &["Host: depot.test"],
            ""
        )
        .starts_with("HTTP/1.1 200")
    );
}

#[test]
#[ignore = "needs Python"]
fn the_example_client_stops_a_train() {
    let server = oval("--speed 4");
    let mut python = Command::new("python3");
    python.current_dir(ROOT).args([
        "examples/track_client.py",
        server.control.rsplit(':').next().unwrap(),
        "s1",
        "fast",
    ]);
    let printed = Outcome::of(&mut python, &[]).expect_code(0).stdout;
    assert!(
        printed.starts_with("event 1 2 s1 on\nstopped fast at time"),
        "{printed}"
    );
    assert_eq!(server.connect().ask("poll fast"), "value fast 0");
}
