//! Decides who gets in, and sets the headers that confine the page.

use std::net::IpAddr;

use axum::extract::Request;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use subtle::ConstantTimeEq;

use super::error::{ApiError, ApiResult, as_json};
use super::{Config, State};

pub const COOKIE: &str = "sparsebranch_token";
pub const LOGIN_PATH: &str = "/api/session";

const POLICY: &str = "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; style-src 'self'; \
                      img-src 'self'; connect-src 'self'; worker-src 'self'; base-uri 'none'; \
                      form-action 'none'; frame-ancestors 'none'";

pub async fn guard(server: State, request: Request, next: Next) -> Response {
    let mut response = match admit(&server.config, request.headers(), request.uri().path()) {
        Ok(()) => as_json(next.run(request).await).await,
        Err(refusal) => refusal.into_response(),
    };
    for (name, value) in [
        ("content-security-policy", POLICY),
        ("x-content-type-options", "nosniff"),
        ("referrer-policy", "same-origin"),
        ("cross-origin-resource-policy", "same-origin"),
        ("cache-control", "no-cache"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

fn admit(config: &Config, headers: &HeaderMap, path: &str) -> ApiResult<()> {
    let text =
        |name| headers.get(name).map(|value: &HeaderValue| value.to_str().unwrap_or_default());
    let forbidden = |message: &str| Err(ApiError(StatusCode::FORBIDDEN, message.into()));
    let host = text(header::HOST).unwrap_or_default();
    if !is_our_host(config, host) {
        return forbidden("this Host is not one of the server's names; --allow-host adds one");
    }
    let is_our_origin = |origin: &str| {
        ["http://", "https://"]
            .iter()
            .any(|scheme| origin.eq_ignore_ascii_case(&format!("{scheme}{host}")))
    };
    if !text(header::ORIGIN).is_none_or(is_our_origin) {
        return forbidden("requests from other sites' pages are refused");
    }
    if config.token.is_none() || !path.starts_with("/api/") || path == LOGIN_PATH {
        return Ok(());
    }
    let bearer = text(header::AUTHORIZATION).and_then(|value| value.strip_prefix("Bearer "));
    let cookies = text(header::COOKIE).unwrap_or_default().split(';');
    let mut offered = cookies
        .filter_map(|cookie| cookie.trim().strip_prefix(COOKIE)?.strip_prefix('='))
        .chain(bearer);
    if offered.any(|token| is_the_token(config, token)) { Ok(()) } else { Err(needs_token()) }
}

pub fn is_the_token(config: &Config, offered: &str) -> bool {
    config.token.as_ref().is_some_and(|token| token.as_bytes().ct_eq(offered.as_bytes()).into())
}

pub fn needs_token() -> ApiError {
    ApiError(
        StatusCode::UNAUTHORIZED,
        "this server needs its token, as 'Authorization: Bearer TOKEN'".into(),
    )
}

/// Checking the name defeats DNS rebinding, by which a foreign page could pass as ours. The port
/// is free, since tunnels change it.
fn is_our_host(config: &Config, host: &str) -> bool {
    let Some(authority) = host.parse::<Authority>().ok().filter(|_| !host.contains('@')) else {
        return false;
    };
    let (name, own) = (authority.host(), config.address.ip());
    let is_own_address =
        |address: IpAddr| address.is_loopback() || address == own || own.is_unspecified();
    name.eq_ignore_ascii_case("localhost")
        || name.trim_matches(['[', ']']).parse().is_ok_and(is_own_address)
        || config.allowed_hosts.iter().any(|allowed| allowed.eq_ignore_ascii_case(name))
}
