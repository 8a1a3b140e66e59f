//! Where a domain sends and listens.

use std::ffi::CString;
use std::net::IpAddr;
use std::time::Duration;

use crate::{Error, Result};

/// What we change of Cyclone's defaults. docs/deployment.md gives the reasons.
const DEFAULTS: &str = "<CycloneDDS><Domain>\
    <Discovery>\
        <SPDPInterval>2s</SPDPInterval>\
        <InitialLocatorPruneDelay>inf</InitialLocatorPruneDelay>\
    </Discovery>\
    <Internal>\
        <GenerateKeyhash>true</GenerateKeyhash>\
        <HeartbeatInterval max=\"500ms\">100ms</HeartbeatInterval>\
    </Internal>\
</Domain></CycloneDDS>";

/// How [`Domain::rtps_with`](crate::Domain::rtps_with) uses the network.
///
/// What is set here outranks the `CYCLONEDDS_URI` environment variable, which gives the rest.
/// Interfaces and peers are added to those that it names.
///
/// ```
/// let options = tenure::RtpsOptions::default()
///     .interface("eth0")
///     .multicast(false)
///     .peer("192.0.2.7");
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct RtpsOptions {
    interfaces: Vec<String>,
    peers: Vec<String>,
    multicast: Option<bool>,
    loopback_only: bool,
    participant_lease: Option<Duration>,
    configurations: Vec<String>,
}

impl RtpsOptions {
    /// Uses this network interface, given by its name or its IP address. Call it again for more.
    /// Without one, Cyclone picks the interface that seems best.
    pub fn interface(mut self, name_or_address: impl Into<String>) -> Self {
        self.interfaces.push(name_or_address.into());
        self
    }

    /// Also looks for participants by unicast at this host name or address, which may end in
    /// `:port`. Call it again for more.
    pub fn peer(mut self, address: impl Into<String>) -> Self {
        self.peers.push(address.into());
        self
    }

    /// Whether to use multicast. Without it, one side must name the other as a
    /// [`peer`](Self::peer).
    pub fn multicast(mut self, allowed: bool) -> Self {
        self.multicast = Some(allowed);
        self
    }

    /// Talks only to processes on this machine that use the loopback interface too.
    ///
    /// `CYCLONEDDS_URI` is then left out, as it could add another interface.
    pub fn loopback_only(mut self) -> Self {
        self.loopback_only = true;
        self
    }

    /// How long others wait without a sign of a participant before they forget it and unmatch its
    /// writers and readers. Cyclone's default is 10 seconds.
    pub fn participant_lease(mut self, lease: Duration) -> Self {
        self.participant_lease = Some(lease);
        self
    }

    /// Adds Cyclone's own configuration, such as that of DDS Security: XML or the name of a file,
    /// as `CYCLONEDDS_URI` would hold it.
    pub fn configuration(mut self, xml_or_file: impl Into<String>) -> Self {
        self.configurations.push(xml_or_file.into());
        self
    }

    /// Cyclone's list of sources, of which the later outrank the earlier.
    pub(super) fn sources(&self, mut environment: Option<&str>) -> Result<CString> {
        let chosen = self.chosen()?;
        if environment.take_if(|_| self.loopback_only).is_some() {
            tracing::warn!("left out CYCLONEDDS_URI, because the domain is `loopback_only`");
        }
        let given = environment.into_iter().chain(self.configurations.iter().map(String::as_str));
        let sources: Vec<_> =
            [DEFAULTS].into_iter().chain(given).chain(chosen.as_deref()).collect();
        CString::new(sources.join(","))
            .map_err(|_| Error::invalid_setting("configuration", "cannot hold a NUL character"))
    }

    fn chosen(&self) -> Result<Option<String>> {
        let (mut general, mut discovery) = (String::new(), String::new());
        if self.loopback_only {
            if !self.interfaces.is_empty() || !self.peers.is_empty() {
                let problem = "cannot be combined with `interface` or `peer`";
                return Err(Error::invalid_setting("loopback_only", problem));
            }
            general += "<Interfaces><NetworkInterface address=\"127.0.0.1\"/></Interfaces>\
                        <DontRoute>true</DontRoute>";
            discovery += "<ParticipantIndex>auto</ParticipantIndex><Peers AddLocalhost=\"true\"/>";
        }
        general += &list("Interfaces", &self.interfaces, |interface| {
            let kind = if interface.parse::<IpAddr>().is_ok() { "address" } else { "name" };
            Ok(format!("<NetworkInterface {kind}=\"{}\"/>", plain("interface", interface)?))
        })?;
        if !self.peers.is_empty() {
            // Unicast discovery needs the well-known ports.
            discovery += "<ParticipantIndex>auto</ParticipantIndex>";
        }
        discovery += &list("Peers", &self.peers, |peer| {
            Ok(format!("<Peer Address=\"{}\"/>", plain("peer", peer)?))
        })?;
        if let Some(allowed) = self.multicast {
            general += &format!("<AllowMulticast>{allowed}</AllowMulticast>");
        }
        if let Some(lease) = self.participant_lease {
            if !(Duration::from_millis(100)..=Duration::from_secs(3600)).contains(&lease) {
                return Err(Error::invalid_setting(
                    "participant_lease",
                    "must be from 100 ms to an hour",
                ));
            }
            discovery += &format!("<LeaseDuration>{}ms</LeaseDuration>", lease.as_millis());
            // Cyclone announces a participant more often than this only if it is told to.
            let interval = (lease / 5).min(Duration::from_secs(2));
            discovery += &format!("<SPDPInterval>{}ms</SPDPInterval>", interval.as_millis());
        }
        Ok((!general.is_empty() || !discovery.is_empty()).then(|| {
            format!(
                "<CycloneDDS><Domain><General>{general}</General>\
                 <Discovery>{discovery}</Discovery></Domain></CycloneDDS>"
            )
        }))
    }
}

fn list(tag: &str, items: &[String], element: impl Fn(&str) -> Result<String>) -> Result<String> {
    let elements: String = items.iter().map(|item| element(item)).collect::<Result<_>>()?;
    Ok(if elements.is_empty() { elements } else { format!("<{tag}>{elements}</{tag}>") })
}

/// Refuses what Cyclone would read as markup, a variable or a list.
fn plain<'a>(setting: &'static str, text: &'a str) -> Result<&'a str> {
    if text.is_empty()
        || text.contains(|symbol: char| "<>&\"'$,".contains(symbol) || symbol.is_control())
    {
        return Err(Error::invalid_setting(
            setting,
            format!("is not a name or an address: {text:?}"),
        ));
    }
    Ok(text)
}
