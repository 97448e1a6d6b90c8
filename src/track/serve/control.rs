//! The port for controlling programs.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use tokio::io::AsyncWriteExt;
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::oneshot;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::Server;
use super::filter::{LineFilter, Response};
use super::hub::HubMessage;
use super::lines::{Line, Lines};
use super::subscriptions::{ClientId, Outgoing, outbox};

const MAX_CLIENTS: usize = 256;
/// For a client to give its token, or to take what is written to it.
const PATIENCE: Duration = Duration::from_secs(30);
/// For last words to get through.
const LINGER: Duration = Duration::from_millis(250);
/// Messages in one write.
const BATCH: usize = 1024;

pub async fn serve(listener: TcpListener, server: Arc<Server>, mut stopped: oneshot::Receiver<()>) {
    let mut clients = JoinSet::new();
    for id in (0..).map(ClientId) {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            _ = &mut stopped => break,
        };
        while clients.try_join_next().is_some() {}
        match accepted {
            Ok((stream, _)) if clients.len() < MAX_CLIENTS => {
                _ = clients.spawn(attend(stream, id, server.clone()))
            }
            Ok((mut stream, _)) => {
                let refusal = format!("error there are {MAX_CLIENTS} clients already; closing\n");
                _ = timeout(LINGER, stream.write_all(refusal.as_bytes())).await;
            }
            // Most likely no file descriptor is free, until some client leaves.
            Err(_) => sleep(LINGER).await,
        }
    }
    _ = timeout(LINGER, async {
        while clients.join_next().await.is_some() {}
    })
    .await;
}

async fn attend(stream: TcpStream, id: ClientId, server: Arc<Server>) {
    _ = stream.set_nodelay(true);
    let (input, output) = stream.into_split();
    let filter = LineFilter::new(server.clone());
    let mut connection = Connection {
        id,
        server,
        lines: Lines::new(input),
        filter,
        output,
    };
    // Whatever goes wrong with a connection only ends it.
    _ = connection.converse().await;
    connection.server.send(HubMessage::Leave(id));
    // Closing with input unread would reset the connection, and lose the last reply.
    _ = connection.output.shutdown().await;
    _ = timeout(LINGER, async {
        while let Ok(Some(_)) = connection.lines.next().await {}
    })
    .await;
}

struct Connection {
    id: ClientId,
    server: Arc<Server>,
    lines: Lines<OwnedReadHalf>,
    filter: LineFilter,
    output: OwnedWriteHalf,
}

impl Connection {
    async fn say(&mut self, text: &str) -> io::Result<()> {
        timeout(PATIENCE, self.output.write_all(text.as_bytes())).await?
    }

    async fn is_admitted(&mut self) -> io::Result<bool> {
        if self.server.token.is_none() {
            return Ok(true);
        }
        let Ok(Some(Line::Whole(line))) = timeout(PATIENCE, self.lines.next()).await? else {
            return Ok(false);
        };
        let is_right = self.filter.admits(&line);
        if is_right {
            self.say("ok\n").await?;
        }
        Ok(is_right)
    }

    /// The next line is read only when the last has its reply, so a client cannot flood the hub.
    async fn converse(&mut self) -> io::Result<()> {
        if !self.is_admitted().await? {
            return self
                .say("error the first line must be `token` and the right token; closing\n")
                .await;
        }
        let (sender, mut outbox) = outbox();
        self.server.send(HubMessage::Join(self.id, sender));
        let mut awaits_reply = false;
        let mut batch = Vec::new();
        loop {
            tokio::select! {
                count = outbox.recv_many(&mut batch, BATCH) => {
                    if count == 0 {
                        return Ok(());
                    }
                    awaits_reply &= !batch.iter().any(|lines| matches!(lines, Outgoing::Reply(_)));
                    let texts = batch.drain(..).map(|(Outgoing::Reply(text) | Outgoing::Notice(text))| text);
                    self.say(&String::from_iter(texts)).await?;
                }
                line = self.lines.next(), if !awaits_reply => match line?.map(|line| self.filter.respond(&line)) {
                    Some(Response::Forward(request)) => {
                        awaits_reply = true;
                        self.server.send(HubMessage::Ask(self.id, request));
                    }
                    Some(Response::Reply(reply)) => self.say(&reply).await?,
                    Some(Response::Close(farewell)) => return self.say(farewell).await,
                    None => return Ok(()),
                }
            }
        }
    }
}
