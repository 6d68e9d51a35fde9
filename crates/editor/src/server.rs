//! The HTTP server, on loopback.

use std::convert::Infallible;
use std::io;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use http_body_util::{BodyExt, Full, Limited};
use hyper::body::{Body, Bytes, Incoming};
use hyper::header::{CONTENT_TYPE, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Request, Response, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};

use crate::failure::Failure;
use crate::guard::Guard;
use crate::project::Project;
use crate::routes::{self, TEXT, lock};
use crate::session::Session;

/// The most bytes in a request's body, and in its head.
const MAX_BODY: usize = 64 << 10;
const MAX_HEAD: usize = 64 << 10;

/// How often a gesture that has not ended is saved.
const SAVING_INTERVAL: Duration = Duration::from_secs(1);

const HEADERS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("cache-control", "no-store"),
    // Unlike no-referrer, this leaves the page's own requests their `Origin`.
    ("referrer-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("cross-origin-resource-policy", "same-origin"),
];

struct Shared {
    guard: Guard,
    session: Mutex<Session>,
}

/// An editor that has its port.
pub struct Server {
    listener: TcpListener,
    shared: Arc<Shared>,
}

impl Server {
    /// Prepares the images, and takes a `port` of 127.0.0.1; for 0, any that is free.
    ///
    /// # Errors
    /// If the project cannot be edited, or the port is taken.
    pub fn new(project: Project, port: u16) -> Result<Self, Failure> {
        let session = Mutex::new(Session::new(project)?);
        let listen = || -> io::Result<_> {
            let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
            listener.set_nonblocking(true)?;
            Ok((Guard::new(listener.local_addr()?.port())?, listener))
        };
        let (guard, listener) = listen().map_err(|error| {
            Failure(format!(
                "cannot listen on port {port}: {error}; choose another"
            ))
        })?;
        Ok(Self {
            listener,
            shared: Arc::new(Shared { guard, session }),
        })
    }

    /// The page's address, with the token.
    pub fn address(&self) -> String {
        let Guard { port, token } = &self.shared.guard;
        format!("http://127.0.0.1:{port}/?token={token}")
    }

    /// A function to call before the process ends. It saves the last edits, and gives the text of
    /// the pairs if they could not be saved.
    pub fn closer(&self) -> impl Fn() -> Option<Vec<u8>> + Send + Sync + 'static + use<> {
        let shared = self.shared.clone();
        move || lock(&shared.session).close()
    }

    /// Answers until the process ends.
    ///
    /// # Errors
    /// If the system refuses a thread.
    pub fn run(self) -> io::Result<Infallible> {
        let Self { listener, shared } = self;
        let saver = shared.clone();
        std::thread::Builder::new().spawn(move || {
            loop {
                std::thread::sleep(SAVING_INTERVAL);
                lock(&saver.session).flush();
            }
        })?;
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .max_blocking_threads(4)
            .build()?;
        runtime.block_on(async {
            let listener = tokio::net::TcpListener::from_std(listener)?;
            loop {
                let Ok((stream, _)) = listener.accept().await else {
                    // The process may be out of file descriptors for now.
                    tokio::time::sleep(Duration::from_millis(50)).await;
                    continue;
                };
                // Nagle's algorithm would hold back the end of each frame.
                let _ = stream.set_nodelay(true);
                let shared = shared.clone();
                let service = service_fn(move |request| respond(shared.clone(), request));
                tokio::spawn(
                    http1::Builder::new()
                        .timer(TokioTimer::new())
                        .max_buf_size(MAX_HEAD)
                        .serve_connection(TokioIo::new(stream), service),
                );
            }
        })
    }
}

async fn respond(
    shared: Arc<Shared>,
    request: Request<Incoming>,
) -> Result<Response<Full<Bytes>>, Infallible> {
    let (status, kind, body) = match answer(shared, request).await {
        Ok((kind, body)) => (StatusCode::OK, kind, body),
        Err((status, text)) => (status, TEXT, text.into_bytes()),
    };
    let mut response = Response::new(Full::from(body));
    *response.status_mut() = status;
    let headers = response.headers_mut();
    headers.insert(CONTENT_TYPE, HeaderValue::from_static(kind));
    for (name, value) in HEADERS {
        headers.insert(name, HeaderValue::from_static(value));
    }
    Ok(response)
}

async fn answer(
    shared: Arc<Shared>,
    request: Request<Incoming>,
) -> Result<(&'static str, Vec<u8>), (StatusCode, String)> {
    let (head, body) = request.into_parts();
    let admitted = shared.guard.admit(&head.uri, &head.headers);
    let Some(name) = admitted.map(str::to_owned) else {
        let advice = "Open the address that thinplate printed.";
        return Err((StatusCode::FORBIDDEN, advice.into()));
    };
    let too_large = || {
        let limit = format!("a request has at most {MAX_BODY} bytes");
        (StatusCode::PAYLOAD_TOO_LARGE, limit)
    };
    if body.size_hint().lower() > MAX_BODY as u64 {
        return Err(too_large());
    }
    let body = Limited::new(body, MAX_BODY).collect().await;
    let body = body.map_err(|_| too_large())?.to_bytes();
    let work = move || {
        let route = (head.method.as_str(), &*name);
        routes::answer(&shared.session, &shared.guard.token, route, &body)
    };
    match tokio::task::spawn_blocking(work).await {
        Ok(Ok(Some(answer))) => Ok(answer),
        Ok(Ok(None)) => Err((StatusCode::NOT_FOUND, "there is no such address".into())),
        Ok(Err(failure)) => Err((StatusCode::BAD_REQUEST, failure.0)),
        Err(error) => Err((StatusCode::INTERNAL_SERVER_ERROR, error.to_string())),
    }
}
