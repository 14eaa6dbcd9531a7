/// A kind of logical process.
pub trait Kind {
    /// The names of the processes of this kind.
    const NAMES: &'static [&'static str];
}

/// A process of the kind `K` may send this event to any of the kind `To`.
#[diagnostic::on_unimplemented(
    message = "the description does not let `{K}` send `{Self}` to `{To}`",
    note = "add it to `sends`, and run `drc new --model` again"
)]
pub trait Sent<K, To>: Into<Event> {}

/// A process of the kind `K` may schedule this event for itself.
#[diagnostic::on_unimplemented(
    message = "the description does not let `{K}` schedule `{Self}` for itself",
    note = "add it to `sends` with the receiver \"self\", and run `drc new --model` again"
)]
pub trait Scheduled<K>: Into<Event> {}

/// The address of a process of the kind `K`. The default is the first.
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(transparent, bound = "")]
pub struct Id<K>(usize, #[serde(skip)] std::marker::PhantomData<K>);

impl<K: Kind> Id<K> {
    const fn at(index: usize) -> Self {
        Self(index, std::marker::PhantomData)
    }

    /// All processes of this kind, in the order of the description.
    pub fn all() -> impl ExactSizeIterator<Item = Self> {
        (0..K::NAMES.len()).map(Self::at)
    }

    /// The process of this name, if it is of this kind.
    pub fn named(name: &str) -> Option<Self> {
        K::NAMES.iter().position(|it| *it == name).map(Self::at)
    }

    /// Its name.
    pub fn name(self) -> &'static str {
        K::NAMES[self.0]
    }

    /// Its place among [`Self::all`].
    pub fn index(self) -> usize {
        self.0
    }

    /// The process after it, or the first after the last.
    pub fn next(self) -> Self {
        Self::at((self.0 + 1) % K::NAMES.len())
    }
}

// A derive would ask these traits of `K` too.
impl<K> Copy for Id<K> {}

impl<K> Clone for Id<K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K: Kind> Default for Id<K> {
    fn default() -> Self {
        Self::at(0)
    }
}

impl<K> PartialEq for Id<K> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<K> Eq for Id<K> {}

impl<K> PartialOrd for Id<K> {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl<K> Ord for Id<K> {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.0.cmp(&other.0)
    }
}

impl<K: Kind> std::fmt::Debug for Id<K> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(self.name())
    }
}

/// What a handler of the kind `K` can know and do, besides changing its own state.
pub struct Context<'a, 'b, K>(&'a mut kernel::Context<'b, Event>, std::marker::PhantomData<K>);

impl<'a, 'b, K: Kind> Context<'a, 'b, K> {
    fn of(kernel: &'a mut kernel::Context<'b, Event>) -> Self {
        Self(kernel, std::marker::PhantomData)
    }

    /// The event's time.
    pub fn now(&self) -> Tick {
        self.0.now()
    }

    /// This process.
    pub fn me(&self) -> Id<K> {
        Id::named(self.0.name()).expect("a process has a name of its own kind")
    }

    /// The name of the process that sent the event. [`Id::named`] gives its address.
    pub fn source(&self) -> &'b str {
        self.0.source()
    }

    /// This process's generator. It is the only randomness that a handler may use.
    pub fn random(&mut self) -> &mut kernel::Random {
        self.0.random()
    }

    /// A process of the kind `To`, drawn evenly. It is this one only if there is no other.
    pub fn random_other<To: Kind>(&mut self) -> Id<To> {
        let (count, own) = (To::NAMES.len(), Id::<To>::named(self.0.name()));
        let drawn = self.random().below((count - usize::from(own.is_some())) as u64) as usize;
        Id::at(own.map_or(drawn, |own| (own.0 + 1 + drawn) % count))
    }

    /// Sends an event. For another process, `delay` is at least [`LOOKAHEAD`].
    pub fn send<To: Kind>(&mut self, to: Id<To>, delay: Tick, event: impl Sent<K, To>) {
        self.0.send(to.name(), delay, event.into());
    }

    /// Schedules an event for this process, at least 1 tick from now.
    pub fn schedule(&mut self, delay: Tick, event: impl Scheduled<K>) {
        self.0.schedule(delay, event.into());
    }

    /// Writes a line of output. It is released once this event is final, and only once.
    pub fn log(&mut self, line: impl Into<String>) {
        self.0.log(line);
    }

    /// Gives the run's device a command, once this event is final.
    pub fn act(&mut self, command: impl Into<String>) {
        self.0.act(command);
    }
}
