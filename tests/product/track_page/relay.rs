//! A slow network between the browser and a server, whose address stays when the server is replaced.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::track_server::Server;

/// Each way. It is long enough for a key press to fall between a request and its answer.
const LATENCY: Duration = Duration::from_millis(40);

pub struct Relay {
    /// The address for a browser.
    pub page: String,
    /// The host and port of the server's page, while there is a server.
    target: Arc<Mutex<Option<String>>>,
}

impl Relay {
    pub fn to(server: &Server) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let relay = Self {
            page: format!("http://{}/", listener.local_addr().unwrap()),
            target: Arc::default(),
        };
        relay.lead_to(Some(server));
        let target = relay.target.clone();
        std::thread::spawn(move || {
            for browser in listener.incoming().map_while(Result::ok) {
                if let Some(Ok(server)) = target.lock().unwrap().as_ref().map(TcpStream::connect) {
                    forward(&browser, &server);
                    forward(&server, &browser);
                }
            }
        });
        relay
    }

    /// For new connections. The old ones end with their server.
    pub fn lead_to(&self, server: Option<&Server>) {
        *self.target.lock().unwrap() =
            server.map(|server| server.page.split('/').nth(2).unwrap().to_owned());
    }
}

fn forward(from: &TcpStream, to: &TcpStream) {
    let [mut from, mut to] = [from, to].map(|stream| stream.try_clone().unwrap());
    std::thread::spawn(move || {
        let mut buffer = vec![0; 1 << 16];
        while let Ok(count @ 1..) = from.read(&mut buffer) {
            std::thread::sleep(LATENCY);
            _ = to.write_all(&buffer[..count]);
        }
        _ = to.shutdown(Shutdown::Both);
    });
}
