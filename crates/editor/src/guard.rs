//! Who may ask. Other programs on the machine lack the token, and other sites in the browser have a
//! foreign `Origin`, or after DNS rebinding a foreign `Host`.

use hyper::header::{HOST, ORIGIN};
use hyper::{HeaderMap, Uri};

pub struct Guard {
    pub token: String,
    pub port: u16,
}

impl Guard {
    pub fn new(port: u16) -> std::io::Result<Self> {
        let mut random = [0; 16];
        getrandom::fill(&mut random).map_err(|error| std::io::Error::other(error.to_string()))?;
        Ok(Self {
            token: format!("{:032x}", u128::from_le_bytes(random)),
            port,
        })
    }

    /// The time of this does not tell how much of the token is right.
    fn is_token(&self, text: &str) -> bool {
        let differences = text
            .bytes()
            .zip(self.token.bytes())
            .fold(0, |all, (a, b)| all | (a ^ b));
        text.len() == self.token.len() && differences == 0
    }

    /// The name of what an admitted request asks for. The page has the token in its query, and
    /// all else has it as the first part of its path, which the page's scripts pass on to their imports.
    pub fn admit<'a>(&self, uri: &'a Uri, headers: &HeaderMap) -> Option<&'a str> {
        let host = headers.get(HOST)?.to_str().ok()?;
        let is_ours = ["127.0.0.1", "localhost"].iter().any(|name| {
            host == format!("{name}:{}", self.port) || (self.port == 80 && host == *name)
        });
        let is_same_site = headers
            .get_all(ORIGIN)
            .iter()
            .all(|origin| *origin == format!("http://{host}"));
        let (token, name) = match uri.path() {
            "/" => (
                uri.query()?
                    .split('&')
                    .find_map(|field| field.strip_prefix("token="))?,
                "",
            ),
            path => path.strip_prefix('/')?.split_once('/')?,
        };
        let has_one_host = headers.get_all(HOST).iter().count() == 1 && uri.authority().is_none();
        (is_ours && has_one_host && is_same_site && self.is_token(token)).then_some(name)
    }
}
