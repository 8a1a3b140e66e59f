//! Opening a domain on the network.

use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use super::domain::{Domain, SharedDomain};
use crate::engine::rtps::Rtps;
use crate::sync::lock;
use crate::{Error, Result, RtpsOptions};

/// Cyclone lets a process have each domain once.
static OPEN_DOMAINS: Mutex<Vec<OpenDomain>> = Mutex::new(Vec::new());

struct OpenDomain {
    id: u32,
    options: RtpsOptions,
    domain: Weak<SharedDomain>,
    /// Outlives Cyclone's domain, which ends some time after ours is last used.
    presence: Weak<()>,
}

impl Domain {
    /// Joins the DDS domain `id`, from 0 to 232, across processes and machines.
    ///
    /// The `CYCLONEDDS_URI` environment variable configures it. If this process has that domain
    /// open already, the result is the same domain.
    pub fn rtps(id: u32) -> Result<Self> {
        open_domain(id, None)
    }

    /// [`rtps`](Self::rtps) with options. It fails while this process has the domain open with
    /// other options.
    pub fn rtps_with(id: u32, options: RtpsOptions) -> Result<Self> {
        options.warn_of_what_is_ignored();
        open_domain(id, Some(options))
    }
}

fn open_domain(id: u32, options: Option<RtpsOptions>) -> Result<Domain> {
    let mut domains = lock(&OPEN_DOMAINS);
    if let Some(open) = domains.iter().find(|open| open.id == id) {
        if let Some(domain) = open.domain.upgrade() {
            if options.is_some_and(|options| options != open.options) {
                let problem =
                    format!("differ from those that this process has domain {id} open with");
                return Err(Error::invalid_setting("options", problem));
            }
            return Ok(Domain(domain));
        }
        while open.presence.strong_count() > 0 {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
    let options = options.unwrap_or_default();
    let engine = Rtps::new(id, &options)?;
    let (presence, domain) = (engine.presence(), Domain::new(engine));
    domains.retain(|open| open.id != id);
    domains.push(OpenDomain { id, options, domain: Arc::downgrade(&domain.0), presence });
    Ok(domain)
}
