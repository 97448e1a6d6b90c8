//! The page, the routes that it calls, and the guard against other sites.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::{DefaultBodyLimit, Request as HttpRequest, State};
use axum::http::header::{self, HeaderMap, HeaderName, HeaderValue};
use axum::http::uri::{Authority, Uri};
use axum::http::{Method, StatusCode};
use axum::middleware::{self, Next};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::{get, post};
use axum::serve::ListenerExt;
use serde_json::Value as Json;
use tokio::net::TcpListener;
use tokio::sync::oneshot;
use tokio::time::sleep;

use super::hub::HubMessage;
use super::lines::LONGEST_LINE;
use super::protocol::Request;
use super::viewers::PageId;
use super::{Server, view};

const JSON: &str = "application/json";
const SCRIPT: &str = concat!(
    include_str!("assets/server.js"),
    include_str!("assets/geometry.js"),
    include_str!("assets/viewport.js"),
    include_str!("assets/labels.js"),
    include_str!("assets/map.js"),
    include_str!("assets/page.js"),
);
/// For the last responses to get through.
const LINGER: Duration = Duration::from_secs(1);
/// No script but its own runs in the page, and no other site may frame it to catch clicks.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
                      img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
const PROTECTIONS: [(HeaderName, &str); 5] = [
    (header::CONTENT_SECURITY_POLICY, POLICY),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "same-origin"),
    (header::CACHE_CONTROL, "no-store"),
    (
        HeaderName::from_static("cross-origin-resource-policy"),
        "same-origin",
    ),
];

type Refusal = (StatusCode, String);
type Shared = State<Arc<Server>>;

pub async fn serve(listener: TcpListener, server: Arc<Server>, stopped: oneshot::Receiver<()>) {
    let routes = Router::new()
        .route("/", get(page))
        .route(
            "/page.css",
            get(async || typed("text/css; charset=utf-8", include_str!("assets/page.css"))),
        )
        .route(
            "/page.js",
            get(async || typed("text/javascript; charset=utf-8", SCRIPT)),
        )
        .route("/layout", get(layout))
        .route("/state", get(state))
        .route(
            "/command",
            post(command).layer(DefaultBodyLimit::max(2 * LONGEST_LINE)),
        )
        .layer(middleware::from_fn_with_state(server.clone(), guard))
        .with_state(server);
    let listener = listener.tap_io(|stream| _ = stream.set_nodelay(true));
    let (closing, closed) = oneshot::channel::<()>();
    let serving = axum::serve(listener, routes).with_graceful_shutdown(async { _ = closed.await });
    let deadline = async {
        _ = stopped.await;
        drop(closing);
        sleep(LINGER).await;
    };
    tokio::select! {
        _ = serving.into_future() => {}
        () = deadline => {}
    }
}

/// What every address of the page ends in. A token has no character that needs escaping.
pub fn query(server: &Server) -> String {
    server
        .token
        .as_ref()
        .map_or(String::new(), |token| format!("?token={token}"))
}

fn typed(media_type: &'static str, body: impl IntoResponse) -> Response {
    ([(header::CONTENT_TYPE, media_type)], body).into_response()
}

fn of_this_run(server: &Server, mut object: Json) -> Response {
    object["run"] = server.run.as_str().into();
    typed(JSON, object.to_string())
}

fn parameter<'a>(uri: &'a Uri, name: &str) -> Option<&'a str> {
    uri.query()?
        .split('&')
        .find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))
}

fn is_loopback(host: &str) -> bool {
    let Ok(authority) = host.parse::<Authority>() else {
        return false;
    };
    let address = authority.host().trim_matches(['[', ']']).parse::<IpAddr>();
    authority.host().eq_ignore_ascii_case("localhost")
        || address.is_ok_and(|address| address.is_loopback())
}

fn admit(server: &Server, method: &Method, uri: &Uri, headers: &HeaderMap) -> Result<(), Refusal> {
    let text = |name: HeaderName| {
        headers
            .get(name)
            .map(|value| value.to_str().unwrap_or_default())
    };
    let host = text(header::HOST).unwrap_or_default();
    let is_same_origin = |origin: &str| {
        origin
            .split_once("://")
            .is_some_and(|(_, authority)| authority == host)
    };
    let is_json = text(header::CONTENT_TYPE)
        .and_then(|content_type| content_type.split(';').next())
        == Some(JSON);
    let (status, cause) = if !server.admits(parameter(uri, "token").unwrap_or_default()) {
        (
            StatusCode::UNAUTHORIZED,
            "the address must end in `?token=` and the right token",
        )
    } else if server.token.is_none() && !is_loopback(host) {
        // A site can make its own name stand for this machine, and is then no other origin.
        (
            StatusCode::FORBIDDEN,
            "without a token, the host must be `localhost` or a loopback address",
        )
    } else if !text(header::ORIGIN).is_none_or(is_same_origin) {
        (StatusCode::FORBIDDEN, "other sites may not use this server")
    } else if method == Method::POST && !is_json {
        // A browser sends this type to another origin only after asking, which is refused above.
        (
            StatusCode::UNSUPPORTED_MEDIA_TYPE,
            "the body must be application/json",
        )
    } else {
        return Ok(());
    };
    Err((status, cause.to_owned()))
}

async fn guard(State(server): Shared, request: HttpRequest, next: Next) -> Response {
    let mut response = match admit(&server, request.method(), request.uri(), request.headers()) {
        Ok(()) => next.run(request).await,
        Err(refusal) => refusal.into_response(),
    };
    response
        .headers_mut()
        .extend(PROTECTIONS.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

async fn ask<T>(
    server: &Server,
    message: impl FnOnce(oneshot::Sender<T>) -> HubMessage,
) -> Result<T, Refusal> {
    let (sender, answer) = oneshot::channel();
    server.send(message(sender));
    answer.await.map_err(|_| {
        (
            StatusCode::SERVICE_UNAVAILABLE,
            "the simulator is closing".to_owned(),
        )
    })
}

async fn page(State(server): Shared) -> Html<String> {
    Html(include_str!("assets/page.html").replace("{query}", &query(&server)))
}

async fn layout(State(server): Shared) -> Response {
    of_this_run(&server, view::layout(&server.name, &server.layout))
}

async fn state(State(server): Shared, uri: Uri) -> Result<Response, Refusal> {
    let number = |name: &str| {
        parameter(&uri, name)
            .and_then(|digits| digits.parse().ok())
            .unwrap_or(0)
    };
    let view = ask(&server, |reply| {
        HubMessage::Look(PageId(number("page")), number("seen"), reply)
    })
    .await?;
    Ok(of_this_run(&server, view.json(&server.layout)))
}

/// The body is a line of the protocol, as a JSON string.
async fn command(State(server): Shared, uri: Uri, body: String) -> Result<StatusCode, Refusal> {
    if parameter(&uri, "run").is_some_and(|run| run != server.run) {
        return Err((
            StatusCode::CONFLICT,
            "the command was meant for another run".to_owned(),
        ));
    }
    let bad = |cause: String| (StatusCode::BAD_REQUEST, cause);
    let line: String = serde_json::from_str(&body).map_err(|cause| bad(cause.to_string()))?;
    let Request::Operate(operation) =
        Request::parse(&line, &server.layout).map_err(|error| bad(error.sentence()))?
    else {
        return Err(bad(
            "only `set`, `pause`, `resume` and `speed` are taken here".to_owned(),
        ));
    };
    let outcome = ask(&server, |reply| HubMessage::Operate(operation, reply)).await?;
    outcome
        .map(|()| StatusCode::NO_CONTENT)
        .map_err(|cause| (StatusCode::CONFLICT, cause))
}
