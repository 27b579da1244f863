//! One table lists all that clients, buttons and remotes can ask for.
//!
//! A row gives a request's variant, its name in JSON, its [`Effect`], its [`Network`] access, what it may [`Wait`]
//! for, and examples of its argument. Postcard knows a request by its position, so a new row goes last. The
//! compiler then asks for its handler in `daemon/router.rs`.

use serde::{Deserialize, Serialize};

use super::handling::{Effect, Network, RequestKind, Wait};
use super::{
    Add, Analyze, Announce, BindCard, Browse, Cover, DirectorySearch, Edit, Enqueue, Entries, EntryId,
    Equalizer, Feed, FilePath, Find, Group, InputTags, ListAlbums, ListEpisodes, ListNames, OpenInput,
    PlayEpisode, PlaylistEdit, Points, Repeat, SetAlarm, Single, Stretch, Update, Value, extensible,
};

macro_rules! requests {
    ($(
        $(#[$doc:meta])* $variant:ident $(($($tuple:tt)*))? $({$($fields:tt)*})?
            => $name:literal, $effect:ident, $network:ident, $wait:ident
            $(or $other_wait:ident for $pattern:pat if $guard:expr)? $(, $example:literal)*;
    )*) => {
        /// Each request gets one final [`Reply`](super::Reply). Times are in seconds.
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(deny_unknown_fields)]
        #[non_exhaustive]
        pub enum Request {
            $($(#[$doc])* #[serde(rename = $name)] $variant $(($($tuple)*))? $({$($fields)*})?,)*
        }

        impl Request {
            pub(crate) const KINDS: &[RequestKind] = &[$(RequestKind {
                name: $name,
                effect: Effect::$effect,
                network: Network::$network,
                examples: &[$($example),*],
            },)*];

            /// Returns this request's row of the table.
            pub(crate) fn kind(&self) -> &'static RequestKind {
                enum Position { $($variant,)* }
                &Request::KINDS[match self { $(Request::$variant { .. } => Position::$variant as usize,)* }]
            }

            pub(crate) fn waits_for(&self) -> Wait {
                match self {
                    $($($pattern if $guard => Wait::$other_wait,)? Request::$variant { .. } => Wait::$wait,)*
                }
            }
        }
    };
}

requests! {
    /// Shows what the player is doing.
    Status => "status", Reads, ByServer, Nothing;
    /// Has every event sent to this client from now on.
    Subscribe => "subscribe", Subscribes, Never, Nothing;
    /// Adds files, folders, lists and URLs to the queue.
    Add(Box<Add>) => "add", Saved, Never, Scan, r#"{"paths": ["/srv/music"], "place": "next"}"#;
    Play => "play", SavedSoon, Route, Nothing;
    Pause => "pause", SavedSoon, Route, Nothing;
    Toggle => "toggle", SavedSoon, Route, Nothing;
    Skip => "skip", Saved, Route, Commit;
    Previous => "previous", Saved, Route, Commit;
    Seek(Amount) => "seek", SavedSoon, Route, Nothing, r#"{"to": 90.5}"#, r#"{"by": -10}"#;
    Volume(Amount) => "volume", SavedSoon, Route, Nothing, r#"{"by": -5}"#, r#"{"to": 40}"#;
    /// Pauses after this long, or cancels the timer.
    Sleep(Option<f64>) => "sleep", SavedSoon, Route, Nothing, "1800", "null";
    /// Lists the entries from the current one on.
    Queue => "queue", Reads, Never, Nothing;
    Remove { id: EntryId } => "remove", Saved, Route, Commit, r#"{"id": 7}"#;
    /// Moves an entry. Position 1 is that of the entry now playing.
    Move { id: EntryId, position: u32 } => "move", Saved, Never, Commit, r#"{"id": 7, "position": 2}"#;
    Clear => "clear", Saved, Route, Commit;
    Shuffle => "shuffle", Saved, Route, Commit;
    Repeat(Repeat) => "repeat", Saved, Route, Commit, r#""all""#, r#""one""#, r#""off""#;
    SavePassage {
        name: String,
        path: FilePath,
        #[serde(default)] base: Option<FilePath>,
        #[serde(default)] points: Box<Points>,
    } => "save_passage", Saved, Never, Scan, r#"{"name": "intro", "path": "/a.flac", "points": {"end": 30}}"#;
    Passages => "passages", Reads, Never, Nothing;
    DeletePassage { name: String } => "delete_passage", Saved, Never, Commit, r#"{"name": "intro"}"#;
    /// Shows one setting, or all of them.
    Get { key: Option<String> } => "get", Reads, ByServer, Nothing, "{}", r#"{"key": "rewind"}"#;
    Set { key: String, value: Value }
        => "set", Saved, Route, Commit, r#"{"key": "crossfade_time", "value": 4}"#;
    Unset { key: String } => "unset", Saved, Never, Commit, r#"{"key": "rewind"}"#;
    Chains => "chains", Reads, ByServer, Nothing;
    Stats => "stats", Reads, ByServer, Nothing;
    Devices => "devices", Reads, Never, Lookup;

    // The requests from here on need version 2 or later.
    /// Goes to this entry of the list, played or not.
    PlayEntry { id: EntryId } => "play_entry", Saved, Route, Commit, r#"{"id": 7}"#;
    /// Goes this many entries on.
    SkipBy(u32) => "skip_by", Saved, Route, Commit, "3";
    Stop => "stop", SavedSoon, Route, Nothing;
    /// Seeks in percent of the passage's length.
    SeekPercent(Amount) => "seek_percent", SavedSoon, Route, Nothing, r#"{"to": 50}"#, r#"{"by": -10}"#;
    /// Silences the music, or ends that. `None` changes it over.
    Mute(Option<bool>) => "mute", SavedSoon, Route, Nothing, "true", "null";
    /// Turns random order on or off. `None` changes it over.
    Random(Option<bool>) => "random", Saved, Route, Commit, "true", "null";
    /// Removes all of these entries, or none.
    RemoveEntries { ids: Vec<EntryId> } => "remove_entries", Saved, Route, Commit, r#"{"ids": [7, 8]}"#;
    /// Lists every entry, played or not, in the list's own order.
    List => "list", Reads, Never, Nothing;
    Enqueue(#[serde(with = "extensible")] Box<Enqueue>) => "enqueue", Saved, ByServer, Scan,
        r#"{"paths": ["/srv/books/one"], "place": "replace", "resume": true}"#;
    Announce(#[serde(with = "extensible")] Box<Announce>) => "announce", Unsaved, ByServer,
        Announcement or Playback for Request::Announce(announce) if announce.wait,
        r#"{"path": "/srv/bell.wav", "volume": 60}"#;
    /// Saves the whole list.
    SavePlaylist { name: String } => "save_playlist", Saved, Route, Commit, r#"{"name": "morning"}"#;
    Playlists => "playlists", Reads, ByServer, Nothing;
    Playlist { name: String } => "playlist", Reads, Never, Nothing, r#"{"name": "morning"}"#;
    DeletePlaylist { name: String } => "delete_playlist", Saved, Route, Commit, r#"{"name": "morning"}"#;
    SaveStation { name: String, url: String }
        => "save_station", Saved, Route, Commit, r#"{"name": "jazz", "url": "https://radio.example/jazz.pls"}"#;
    Stations => "stations", Reads, ByServer, Nothing;
    DeleteStation { name: String } => "delete_station", Saved, Route, Commit, r#"{"name": "jazz"}"#;
    /// Plays the saved station that follows the last one, at once.
    NextStation => "next_station", Saved, Route, Commit;
    PreviousStation => "previous_station", Saved, Route, Commit;
    Library => "library", Reads, ByServer, Lookup;
    UpdateLibrary(#[serde(with = "extensible")] Update)
        => "update_library", Unsaved, Route, Nothing, r#"{"uri": "Jazz"}"#, r#"{"mode": "reread"}"#, "{}";
    Find(#[serde(with = "extensible")] Box<Find>)
        => "find", Reads, ByServer, Search, r#"{"filter": {"text": {"value": "blue moon"}}}"#;
    Group(#[serde(with = "extensible")] Box<Group>)
        => "group", Reads, ByServer, Search, r#"{"by": ["album_artist", "album"]}"#;
    Browse(#[serde(with = "extensible")] Browse) => "browse", Reads, ByServer, Search, r#"{"uri": "Jazz"}"#;
    /// Shows the songs that entries play.
    Describe(#[serde(with = "extensible")] Vec<Stretch>)
        => "describe", Reads, ByServer, Lookup, r#"[{"path": "/srv/music/Jazz/1.flac"}]"#;
    Cover(#[serde(with = "extensible")] Cover)
        => "cover", Reads, ByServer, MusicDisk, r#"{"uri": "Jazz/1.flac", "offset": 0}"#;
    /// Lists the entries of a playlist file in the library.
    ReadList { uri: FilePath } => "read_list", Reads, ByServer, MusicDisk, r#"{"uri": "Jazz/best.m3u"}"#;
    Entries(#[serde(with = "extensible")] Entries)
        => "entries", Reads, ByServer, Nothing, r#"{"span": {"range": [0, 50]}}"#;
    /// Edits the list. The answer comes before the edit is on the disk.
    Edit(#[serde(with = "extensible")] Box<Edit>) => "edit", SavedLater, ByServer,
        Nothing or Search for Request::Edit(edit) if edit.items().is_some(),
        r#"{"move": {"span": {"id": 7}, "to": 0}}"#;
    /// Edits a playlist. The answer comes before the edit is on the disk.
    EditPlaylist { name: String, #[serde(with = "extensible")] edit: Box<PlaylistEdit> }
        => "edit_playlist", SavedLater, ByServer, Search,
        r#"{"name": "morning", "edit": {"remove": {"range": [0, 1]}}}"#;
    /// Waits until all that has been done is on the disk.
    Sync => "sync", Saved, ByServer, Commit;
    /// Sets what happens when the current entry ends. `None` changes it over.
    Single(Option<Single>) => "single", Saved, Route, Commit, r#""once""#, r#""on""#, "null";
    /// Sets whether entries are removed once they have been heard or skipped. `None` changes it over.
    Consume(Option<bool>) => "consume", Saved, Route, Commit, "true", "null";
    /// Goes to the entry before, however far this one has come.
    StepBack => "step_back", Saved, ByServer, Commit;
    /// Goes to a time in any entry. A paused player stays paused, and any other plays.
    SeekEntry { id: EntryId, to: f64 } => "seek_entry", SavedSoon, Route, Nothing, r#"{"id": 7, "to": 90.5}"#;
    ClearError => "clear_error", Unsaved, Route, Nothing;
    Changes => "changes", Reads, ByServer, Nothing;
    /// Has [`Event::Changed`](super::Event::Changed) sent to this client from now on.
    WatchChanges => "watch_changes", Subscribes, ByServer, Nothing;
    /// Does what [`Request::NextStation`] does, with the saved station of this name.
    PlayStation { name: String } => "play_station", Saved, Route, Commit, r#"{"name": "jazz"}"#;
    Albums(#[serde(with = "extensible")] Box<ListAlbums>)
        => "albums", Reads, ByServer, Search, r#"{"order": "newest", "end": 20}"#;
    /// Lists names, and is answered by [`Reply::Groups`](super::Reply::Groups).
    Names(#[serde(with = "extensible")] Box<ListNames>)
        => "names", Reads, ByServer, Search, r#"{"field": "genre"}"#;
    /// Does what [`Request::SavePlaylist`] does, but in the order of play.
    SavePlayOrder { name: String } => "save_play_order", Saved, Route, Commit, r#"{"name": "morning"}"#;
    /// Measures a song's loudness and finds its points, unless that has been done.
    Analyze(#[serde(with = "extensible")] Analyze)
        => "analyze", Reads, Never, Measurement, r#"{"path": "/srv/music/Jazz/1.flac"}"#;
    /// Shows what has been measured of a song, and measures nothing.
    Analysis(#[serde(with = "extensible")] Stretch)
        => "analysis", Reads, ByServer, Lookup, r#"{"path": "/srv/music/Jazz/1.flac"}"#;
    /// Saves an equalizer, in place of any of that name. The setting `equalizer` puts one to use.
    SaveEqualizer { name: String, #[serde(with = "extensible")] equalizer: Box<Equalizer> }
        => "save_equalizer", Saved, ByServer, Commit,
        r#"{"name": "room", "equalizer": {"bands": [{"frequency": 50, "gain": -6, "width": {"q": 4}}]}}"#;
    Equalizers => "equalizers", Reads, ByServer, Nothing;
    Equalizer { name: String } => "equalizer", Reads, ByServer, Nothing, r#"{"name": "room"}"#;
    DeleteEqualizer { name: String } => "delete_equalizer", Saved, Route, Commit, r#"{"name": "room"}"#;
    /// Shows what the equalizer in use and the tone controls do together.
    FrequencyResponse => "frequency_response", Reads, ByServer, Nothing;
    /// Lists the books and episodes that have been begun, the one that was heard last first.
    Bookmarks => "bookmarks", Reads, ByServer, Nothing;
    /// Goes on at once with a book or an episode. Without a name, that is the one that was heard last.
    PlayBookmark { name: Option<String> } => "play_bookmark", Saved, Route, Server, r#"{"name": "emma"}"#, "{}";
    DeleteBookmark { name: String } => "delete_bookmark", Saved, Route, Commit, r#"{"name": "emma"}"#;
    /// Lists the chapters of the current book.
    Chapters => "chapters", Reads, ByServer, Nothing;
    /// Reads a feed, and subscribes to it.
    SavePodcast(#[serde(with = "extensible")] Feed)
        => "save_podcast", Saved, Route, Server, r#"{"url": "https://podcast.example/feed.xml", "name": "news"}"#;
    /// Subscribes to these feeds, which are read afterwards.
    ImportPodcasts(#[serde(with = "extensible")] Vec<Feed>)
        => "import_podcasts", Saved, ByServer, Commit, r#"[{"url": "https://podcast.example/feed.xml"}]"#;
    Podcasts => "podcasts", Reads, ByServer, Lookup;
    Episodes(#[serde(with = "extensible")] ListEpisodes) => "episodes", Reads, ByServer,
        Lookup or Server for Request::Episodes(list) if list.refresh, r#"{"name": "news", "end": 20}"#;
    PlayEpisode(#[serde(with = "extensible")] PlayEpisode)
        => "play_episode", Saved, Route, Server, r#"{"name": "news", "episode": "newest"}"#;
    /// Reads one podcast's feed anew, or else all. The answer lists those podcasts.
    RefreshPodcasts { name: Option<String> } => "refresh_podcasts", Unsaved, Route, Server, r#"{"name": "news"}"#, "{}";
    DeletePodcast { name: String } => "delete_podcast", Saved, Route, Commit, r#"{"name": "news"}"#;
    SearchPodcasts(#[serde(with = "extensible")] DirectorySearch)
        => "search_podcasts", Reads, Route, Server, r#"{"words": "history", "country": "gb"}"#;
    SearchStations(#[serde(with = "extensible")] DirectorySearch)
        => "search_stations", Reads, Route, Server, r#"{"words": "blue", "country": "de", "tag": "jazz"}"#;
    SetAlarm(#[serde(with = "extensible")] Box<SetAlarm>) => "set_alarm", Saved, Route, Commit,
        r#"{"name": "work", "time": "6:45", "days": "mon-fri", "action": "station play jazz"}"#;
    Alarms => "alarms", Reads, ByServer, Nothing;
    /// Turns an alarm off or on. Either undoes a skip.
    SwitchAlarm { name: String, on: bool } => "switch_alarm", Saved, Route, Commit, r#"{"name": "work", "on": false}"#;
    /// Leaves out an alarm's next ring.
    SkipAlarm { name: String } => "skip_alarm", Saved, Route, Commit, r#"{"name": "work"}"#;
    DeleteAlarm { name: String } => "delete_alarm", Saved, Route, Commit, r#"{"name": "work"}"#;
    /// Starts a timer. One of that name starts anew, and one without a name is named after its length.
    StartTimer { seconds: f64, name: Option<String> }
        => "start_timer", Saved, Route, Commit, r#"{"seconds": 600, "name": "eggs"}"#, r#"{"seconds": 180}"#;
    Timers => "timers", Reads, ByServer, Nothing;
    /// Cancels one timer, or else all.
    CancelTimer { name: Option<String> } => "cancel_timer", Saved, Route, Commit, r#"{"name": "eggs"}"#, "{}";
    /// Silences what is ringing, and has it ring again after this long, or else after 9 minutes.
    Snooze(Option<f64>) => "snooze", SavedSoon, Route, Nothing, "300", "null";
    /// Ends what is ringing, or else the alarm that is snoozed.
    Dismiss => "dismiss", SavedSoon, Route, Nothing;
    BindCard(#[serde(with = "extensible")] BindCard)
        => "bind_card", Saved, Route, Commit, r#"{"id": "0012345678", "action": "add --replace --playlist stories"}"#;
    Cards => "cards", Reads, ByServer, Nothing;
    /// Forgets a card, or the unknown one that the status shows.
    DeleteCard { id: String } => "delete_card", Saved, Route, Commit, r#"{"id": "0012345678"}"#;
    /// Runs a card's action, and is answered when that has ended.
    SwipeCard { id: String } => "swipe_card", Unsaved, Route, Scan, r#"{"id": "0012345678"}"#;
    /// Makes this connection an input, which is answered with its first room. The next five requests need that.
    OpenInput(#[serde(with = "extensible")] OpenInput)
        => "open_input", Unsaved, Never, Nothing, r#"{"name": "Turntable", "format": "48000:24:2"}"#, "{}";
    /// Sends as much sound as the last room allows, or less, and is answered with the next room.
    FeedInput(#[serde(with = "super::codec::bytes")] Vec<u8>) => "feed_input", Unsaved, Never, Nothing, r#""AAAAAA==""#;
    TagInput(#[serde(with = "extensible")] InputTags)
        => "tag_input", Unsaved, Never, Nothing, r#"{"title": "So What", "artist": "Miles Davis"}"#;
    /// Gives the sender's volume, in percent of `volume_limit`.
    InputVolume(f64) => "input_volume", Unsaved, Never, Nothing, "50";
    /// Drops the input's sound that has not been heard yet, and is answered with the next room.
    FlushInput => "flush_input", Unsaved, Never, Nothing;
    /// Ends the input, and is answered when the rest of its sound has been heard.
    CloseInput => "close_input", Unsaved, Never, Playback;
    /// Lets a Bluetooth phone pair during the next two minutes.
    Pair => "pair", Unsaved, Route, Server;
}

impl Request {
    /// Returns the row of the request that has this name in JSON.
    pub(crate) fn kind_named(name: &str) -> Option<&'static RequestKind> {
        Request::KINDS.iter().find(|kind| kind.name == name)
    }

    /// Returns what the request adds to the queue, if it is an add.
    pub(crate) fn add(&self) -> Option<&Add> {
        match self {
            Request::Add(add) => Some(add),
            Request::Enqueue(enqueue) => Some(&enqueue.add),
            _ => None,
        }
    }

    pub(crate) fn add_mut(&mut self) -> Option<&mut Add> {
        match self {
            Request::Add(add) => Some(add),
            Request::Enqueue(enqueue) => Some(&mut enqueue.add),
            _ => None,
        }
    }
}

/// An amount is a new value, or a change of the present one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Amount {
    To(f64),
    By(f64),
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_row_has_examples_that_are_understood_and_is_in_the_manual() {
        for kind in Request::KINDS {
            for example in kind.json_examples() {
                let request: Request = serde_json::from_str(&example).unwrap();
                assert_eq!(request.kind().name, kind.name);
                assert_eq!(postcard::from_bytes(&postcard::to_stdvec(&request).unwrap()), Ok(request));
            }
            let quoted = format!("\"{}\"", kind.name);
            assert!(include_str!("../../docs/reference/protocol.md").contains(&quoted), "{quoted}");
        }
    }
}
