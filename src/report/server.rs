//! A web server for this machine alone. It answers from memory and never opens a file.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

/// Browsers send every cookie that any program has set for `localhost`.
const MOST_REQUEST_BYTES: usize = 32 << 10;
/// Each has a thread. A browser opens up to six.
const MOST_CONNECTIONS: usize = 32;
/// How long a client may take over its request, or leave the answer unread.
const PATIENCE: Duration = Duration::from_secs(5);

/// A content type and a body.
pub(super) type Content = (&'static str, Vec<u8>);
type Site = dyn Fn(&str) -> Option<Content> + Send + Sync;

/// Listens until it is dropped.
pub(super) struct Server {
    pub address: SocketAddr,
    closed: Arc<AtomicBool>,
}

impl Server {
    /// `site` gives what is at a path. Port 0 is any free one.
    pub fn start(port: u16, site: Arc<Site>) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        let server = Self { address: listener.local_addr()?, closed: Arc::default() };
        let closed = Arc::clone(&server.closed);
        thread::Builder::new().spawn(move || {
            for stream in listener.incoming().take_while(|_| !closed.load(Ordering::Acquire)) {
                match stream {
                    Ok(stream) if Arc::strong_count(&site) <= MOST_CONNECTIONS => {
                        let site = Arc::clone(&site);
                        // A client that cannot be served, or has gone, is no concern of the run's.
                        let _ = thread::Builder::new().spawn(move || serve(stream, &*site));
                    }
                    // Out of threads or descriptors; some will soon be free.
                    _ => thread::sleep(Duration::from_millis(10)),
                }
            }
        })?;
        Ok(server)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.closed.store(true, Ordering::Release);
        // Only a connection wakes the thread that waits for one.
        let _ = TcpStream::connect_timeout(&self.address, Duration::from_millis(100));
    }
}

fn serve(mut stream: TcpStream, site: &Site) -> io::Result<()> {
    let (status, (kind, body)) = match answer(&mut stream, site)? {
        Ok(content) => ("200 OK", content),
        Err(status) => (status, ("text/plain", format!("{status}\n").into_bytes())),
    };
    let head = format!(
        "HTTP/1.1 {status}\r\nContent-Type: {kind}; charset=utf-8\r\nContent-Length: {}\r\n\
         Allow: GET\r\nCache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\n\
         Cross-Origin-Resource-Policy: same-origin\r\nConnection: close\r\n\r\n",
        body.len()
    );
    stream.set_write_timeout(Some(PATIENCE))?;
    stream.write_all(&[head.into_bytes(), body].concat())
}

/// What the client asks for, or the status that refuses it.
fn answer(stream: &mut TcpStream, site: &Site) -> io::Result<Result<Content, &'static str>> {
    let deadline = Instant::now() + PATIENCE;
    let (mut bytes, mut filled) = (vec![0; MOST_REQUEST_BYTES], 0);
    while filled < bytes.len() {
        // With no time left, this is an error.
        stream.set_read_timeout(Some(deadline.saturating_duration_since(Instant::now())))?;
        filled += match stream.read(&mut bytes[filled..])? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            count => count,
        };
        let mut headers = [httparse::EMPTY_HEADER; 64];
        let mut request = httparse::Request::new(&mut headers);
        match request.parse(&bytes[..filled]) {
            Ok(httparse::Status::Partial) => {}
            Ok(httparse::Status::Complete(_)) => return Ok(route(&request, site)),
            Err(_) => return Ok(Err("400 Bad Request")),
        }
    }
    Ok(Err("431 Request Header Fields Too Large"))
}

fn route(request: &httparse::Request, site: &Site) -> Result<Content, &'static str> {
    let mut hosts = request.headers.iter().filter(|it| it.name.eq_ignore_ascii_case("host"));
    match (hosts.next(), hosts.next()) {
        (Some(host), None) if is_loopback(host.value) => {}
        _ => return Err("403 Forbidden"),
    }
    if request.method != Some("GET") {
        return Err("405 Method Not Allowed");
    }
    request.path.and_then(site).ok_or("404 Not Found")
}

/// A page elsewhere can point a name of its own at this machine, but the request then carries that
/// name. Any port will do, as a tunnel may change it.
fn is_loopback(host: &[u8]) -> bool {
    let host = String::from_utf8_lossy(host).to_ascii_lowercase();
    let name = host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok());
    ["127.0.0.1", "localhost", "[::1]"].contains(&name.map_or(&*host, |(name, _)| name))
}
