//! Binary WebSocket messages as a byte stream.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use futures_util::{SinkExt, StreamExt};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::tungstenite::handshake::server::{
    Callback, ErrorResponse, Request, Response,
};
use tokio_tungstenite::tungstenite::http::{StatusCode, header};
use tokio_tungstenite::tungstenite::protocol::WebSocketConfig;

use super::socket::Transport;

#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub(super) max_message_bytes: usize,
    /// Any web page can open a WebSocket to loopback, so without a password none is let in.
    pub(super) admit_browsers: bool,
}

impl Callback for Rules {
    fn on_request(self, request: &Request, response: Response) -> Result<Response, ErrorResponse> {
        if self.admit_browsers || !request.headers().contains_key(header::ORIGIN) {
            return Ok(response);
        }
        let why = "a web page can connect only to an RTI that has a --password-file\n";
        let mut refusal = ErrorResponse::new(Some(why.into()));
        *refusal.status_mut() = StatusCode::FORBIDDEN;
        Err(refusal)
    }
}

pub(super) struct WebSocket {
    stream: WebSocketStream<Box<dyn Transport>>,
    unread: Bytes,
}

pub(super) async fn accept(transport: Box<dyn Transport>, rules: Rules) -> io::Result<WebSocket> {
    let limit = Some(rules.max_message_bytes);
    let config = WebSocketConfig::default().read_buffer_size(16 * 1024);
    let config = Some(config.max_message_size(limit).max_frame_size(limit));
    let stream = tokio_tungstenite::accept_hdr_async_with_config(transport, rules, config).await;
    Ok(WebSocket { stream: stream.map_err(io::Error::other)?, unread: Bytes::new() })
}

impl Transport for WebSocket {
    fn tcp(&self) -> Option<&TcpStream> {
        self.stream.get_ref().tcp()
    }
}

impl AsyncRead for WebSocket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        while self.unread.is_empty() {
            let message = ready!(self.stream.poll_next_unpin(context));
            match message.transpose().map_err(io::Error::other)? {
                Some(Message::Binary(bytes)) => self.unread = bytes,
                Some(Message::Text(_)) => {
                    return Poll::Ready(Err(io::ErrorKind::InvalidData.into()));
                }
                Some(Message::Close(_)) | None => return Poll::Ready(Ok(())),
                Some(_) => {}
            }
        }
        let count = self.unread.len().min(buffer.remaining());
        buffer.put_slice(&self.unread.split_to(count));
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for WebSocket {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        ready!(self.stream.poll_ready_unpin(context)).map_err(io::Error::other)?;
        let message = Message::Binary(Bytes::copy_from_slice(bytes));
        self.stream.start_send_unpin(message).map_err(io::Error::other)?;
        Poll::Ready(Ok(bytes.len()))
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.stream.poll_flush_unpin(context).map_err(io::Error::other)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.stream.poll_close_unpin(context).map_err(io::Error::other)
    }
}
