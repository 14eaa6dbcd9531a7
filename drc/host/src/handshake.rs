//! Shows a [`Key`] over a TCP connection.

use std::io;

use rti_transport::key::{Answer, Challenge, Key, Proof};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

/// The listener's side of showing a key.
pub async fn admit(stream: &mut TcpStream, key: &Key) -> io::Result<()> {
    let (challenge, mut answer): (_, Answer) = (Key::challenge(), [0; _]);
    stream.write_all(&challenge).await?;
    stream.read_exact(&mut answer).await?;
    stream.write_all(&key.admit(&challenge, &answer)?).await
}

/// The caller's side.
pub async fn enter(stream: &mut TcpStream, key: &Key) -> io::Result<()> {
    let (mut challenge, mut proof): (Challenge, Proof) = Default::default();
    stream.read_exact(&mut challenge).await?;
    let answer = key.answer(&challenge);
    stream.write_all(&answer).await?;
    let refused = |_| io::Error::new(io::ErrorKind::PermissionDenied, "it refused our key");
    stream.read_exact(&mut proof).await.map_err(refused)?;
    key.verify(&challenge, &answer, &proof)
}
