//! The same scripts go to MPD and to Segue. `comparable` leaves out only what `docs/reference/mpd.md` lists.

use std::net::{TcpListener, TcpStream};

use fastrand::Rng;

use super::*;
use crate::support::rig::until;

struct Pair {
    /// MPD's, and then Segue's.
    apps: [App; 2],
    /// Each one's version of the queue, as of its last `status`.
    versions: [String; 2],
    differences: Vec<String>,
    _running: (Served, Daemon, Rig),
}

/// What depends on the clock, the decoder, or the count of changes.
const UNCOMPARED: [&str; 10] = [
    "elapsed",
    "time",
    "bitrate",
    "audio",
    "uptime",
    "db_update",
    "updating_db",
    "outputname",
    "plugin",
    "mixrampdelay",
];

fn comparable(command: &str, reply: Vec<String>) -> Vec<Vec<String>> {
    let mut records: Vec<Vec<String>> = vec![Vec::new()];
    for line in reply {
        let key = line.split(": ").next().unwrap();
        let is_saved_playlist = records
            .last()
            .unwrap()
            .first()
            .is_some_and(|first| first.starts_with("playlist: ") && !first.contains('.'));
        let is_left_out = UNCOMPARED.contains(&key)
            || (command.contains("status") && ["playlist", "duration"].contains(&key))
            || (command.contains(" sort ") && key == "Format")
            || (command == "stats" && key == "playtime")
            || (is_saved_playlist && key == "Last-Modified");
        if is_left_out {
            continue;
        }
        if ["file", "directory", "playlist"].contains(&key)
            || !records
                .last()
                .unwrap()
                .first()
                .is_some_and(|first| first.starts_with("file: ") || first.starts_with("playlist: "))
            || !line.contains(": ")
        {
            records.push(Vec::new());
        }
        // An error's words are for people.
        let line =
            if line.starts_with("ACK ") { line.split_inclusive('}').next().unwrap().into() } else { line };
        records.last_mut().unwrap().push(line);
    }
    // MPD gives a song's tags in the file's order, and saved playlists in the disk's.
    records
        .iter_mut()
        .filter(|record| record.len() > 1)
        .for_each(|record| record[1..].sort_by_key(|line| line.split(": ").next().unwrap().to_owned()));
    if command == "listplaylists" {
        records.sort();
    }
    records
}

impl Pair {
    fn new(rig: Rig) -> Pair {
        let served = serve(&rig, "");
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let folder = rig.path("").display().to_string();
        let configuration = format!(
            "bind_to_address \"127.0.0.1\"\nport \"{port}\"\nzeroconf_enabled \"no\"\nmusic_directory \"{folder}music\"\n\
             db_file \"{folder}mpd.db\"\nplaylist_directory \"{folder}lists\"\n\
             metadata_to_use \"artist,album,albumartist,title,track,name,genre,date,composer,performer,conductor,work,movement,movementnumber,disc\"\n\
             audio_output {{\ntype \"null\"\nname \"out\"\nmixer_type \"null\"\n}}\n"
        );
        std::fs::write(rig.path("mpd.conf"), configuration).unwrap();
        let mpd = Daemon(
            rig.shell("mkdir ../lists && exec mpd --no-daemon ../mpd.conf 2>../mpd.log").spawn().unwrap(),
        );
        until("MPD", || TcpStream::connect(("127.0.0.1", port)).ok());
        let mut scout = App::connect(port);
        until("MPD's database", || (!scout.ask("status").concat().contains("updating_db")).then_some(()));
        let apps = [App::connect(port), App::connect(served.port)];
        Pair { apps, versions: Default::default(), differences: Vec::new(), _running: (served, mpd, rig) }
    }

    /// `VERSION` in the line stands for each one's own. Returns MPD's reply.
    fn send(&mut self, line: &str) -> Vec<String> {
        assert!(
            !self.differences.last().is_some_and(|last| last.contains(": closed")),
            "{}",
            self.differences.join("\n")
        );
        let [theirs, ours] = [0, 1].map(|side| {
            let reply = self.apps[side].ask(line.replace("VERSION", &self.versions[side]));
            if let Some(version) =
                reply.iter().find_map(|line| line.strip_prefix("playlist: ")).filter(|_| line == "status")
            {
                self.versions[side] = version.into();
            }
            reply
        });
        if comparable(line, theirs.clone()) != comparable(line, ours.clone()) {
            self.differences.push(format!(
                "{line}\n    MPD: {}\n  Segue: {}",
                theirs.join("|"),
                ours.join("|")
            ));
        }
        theirs
    }

    /// ` ; ` separates commands, and ` + ` the lines of one.
    fn script(mut self, script: &str) {
        for line in
            script.lines().flat_map(|line| line.split(" ; ")).map(str::trim).filter(|line| !line.is_empty())
        {
            self.send(&line.replace(" + ", "\n"));
        }
        assert!(self.differences.is_empty(), "\n{}", self.differences.join("\n"));
    }
}

#[test]
fn browsing_searching_and_listing_give_mpd_s_replies() {
    let rig = collection();
    rig.write("Ada/best.m3u", "Dawn/2.flac\n../bare.flac\n");
    rig.write("Empty/notes.txt", "no music");
    Pair::new(rig).script(
        r#"
        stats ; lsinfo ; lsinfo "/" ; lsinfo Ada ; lsinfo Ada/Dawn ; lsinfo Ada/Dawn/1.flac ; lsinfo Emile ; lsinfo Nope ; lsinfo Empty
        listall ; listallinfo ; listall Ada ; listallinfo Emile/Nuit ; listall bare.flac ; listall Nope
        find artist Ada ; find ARTIST ada ; search artist ADA ; search any lark ; search title éT ; search title etoile ; find album ""
        find albumartist Ada ; find albumartist émile ; find artist Ada album Dawn genre Pop ; search file NUIT ; search title ""
        find file Ada/Dawn/2.flac ; find file Ada ; find base Ada ; find base Nope ; find base Ada/Dawn track 10 ; find any 1999
        find modified-since 1000 ; find modified-since 2100-01-01T00:00:00Z ; find performer x ; find performer "" ; find artistsort Ada
        find "(title == 'Lark')" ; find "(title != 'Lark')" ; search "(title == 'LARK')" ; find "(title contains 'ark')"
        find "((artist == 'Ada') AND (!(genre == 'Folk')))" ; find "(title == 'It\\'s Day')" ; find "(album == \"Nuit \\\"Noire\\\"\")"
        find "(title == 'Back\\\\slash')" ; find "(title =~ '^(La|No)')" ; search "(title !~ 'LARK')" ; find "(date != '')"
        find "(base 'Emile')" "(genre == 'Pop')" ; find "(AudioFormat == '8000:16:2')" ; find "(AudioFormat =~ '44100:*:*')"
        find "(any == 'Bo')" ; find "(file == 'bare.flac')" ; find "(modified-since '2001-02-03')" ; find "(base '')"
        search any a sort Title ; search any a sort -Track ; search any a sort AlbumArtist window 1:4 ; search any a window 2
        search any a window 3: ; search any a window 50:60 ; search any a sort -Date window 0:2 ; search any a sort Nope
        find artist ; find nope x ; find "(artist = 'a')" ; find "(artist == a)" ; find "(artist == 'a'" ; find "(artist == 'a') x"
        find "((artist == 'a') OR (artist == 'b'))" ; find "(base '../x')" ; search any a window 3:1 ; find
        list artist ; list album ; list albumartist ; list genre ; list date artist Ada ; list album Ada ; list title "(genre == 'Pop')"
        list album group albumartist ; list album group date group albumartist ; list title base Ada group genre ; list file
        list file artist Ada ; list performer ; list album group MUSICBRAINZ_ALBUMID ; list albumartistsort ; list track ; list nope
        list album group album ; list title Ada ; list any ; list album artist nobody
        count artist Ada ; count artist nobody ; count group artist ; count "(genre == 'Pop')" group album ; count group nope
        tagtypes ; tagtypes clear ; lsinfo Ada/Dawn ; tagtypes enable title Genre ; tagtypes ; lsinfo Ada/Dawn
        tagtypes disable genre ; find track 2 ; tagtypes enable nope ; tagtypes enable ; tagtypes what ; tagtypes all ; tagtypes
        listplaylist Ada/best.m3u ; listplaylistinfo Ada/best.m3u ; load Ada/best.m3u 1: ; playlistinfo ; load Ada/nope.m3u
        "#,
    );
}

#[test]
fn the_protocol_s_own_rules_give_mpd_s_replies() {
    Pair::new(collection()).script(
        r#"
        ping ; nope ; ping x ; add ; play 1 2 ; find "a ; find "a"b c ; find a'b c ; play x ; play 1x ; pause 2 ; setvol 101
        command_list_begin + add Ada + playlistid 1 + command_list_end
        command_list_ok_begin + ping + playlistinfo 0 + delete 9 + clear + command_list_end ; playlist
        command_list_ok_begin + command_list_end ; command_list_begin + ping + nope + command_list_end ; command_list_end
        noidle + ping ; idle ; idle + noidle ; repeat 1 ; setvol 20 ; idle mixer ; idle + noidle ; idle nope ; password x
        random 1 ; save x ; disableoutput 0 ; outputs ; toggleoutput 0 ; outputs ; enableoutput 1 ; idle stored_playlist options output
        getvol ; volume +5 ; volume -100 ; getvol ; volume 101 ; crossfade 3 ; single oneshot ; consume 1 ; status ; single 2
        replay_gain_status ; replay_gain_mode auto ; replay_gain_status ; replay_gain_mode loud ; clearerror
        listpartitions ; partition default ; partition other ; binarylimit 63 ; binarylimit 64
        channels ; subscribe a ; subscribe a ; subscribe "a b" ; channels ; sendmessage a "x y" ; sendmessage b x
        idle message subscription ; readmessages ; readmessages ; unsubscribe a ; unsubscribe a ; update ../x ; update /etc
        "#,
    );
}

#[test]
fn the_queue_the_transport_and_stored_playlists_give_mpd_s_replies() {
    Pair::new(collection()).script(
        r#"
        setvol 50 ; status ; play ; next ; previous ; pause ; stop ; seekcur 1 ; currentsong ; save empty ; listplaylist empty
        add Nope ; addid Ada ; add /etc ; add file:///etc/passwd ; add Ada/../bare.flac ; addid bare.flac +0 ; addid bare.flac 1
        add "" ; status ; currentsong ; playlistinfo ; playlistinfo 2 ; playlistinfo 5:99 ; playlistinfo 99 ; playlistinfo -1 ; playlistid 99
        playlistfind artist Ada ; playlistsearch "(title contains 'LARK')" ; playlistfind file bare.flac ; plchanges 0 1:3
        play ; status ; currentsong ; seek 3 100 ; pause ; status ; seekid 2 5 ; status ; seekcur +10 ; seek 99 1 ; seekid 99 1
        addid bare.flac +0 ; addid bare.flac -0 ; add Emile +1 ; move 0 +0 ; moveid 5 -1 ; plchanges VERSION ; status ; addid bare.flac +99
        prio 7 1 3:5 ; prioid 9 7 ; plchangesposid VERSION ; playlistinfo ; prio 256 1 ; prioid 1 99
        rangeid 7 10:20.5 ; playlistid 7 ; rangeid 7 : ; playlistid 7 ; rangeid 2 1:2 ; rangeid 7 5:4 ; addtagid 7 title x
        save a ; save a ; save a/b ; listplaylistinfo a ; clear ; status ; load a 1:3 ; load a 0 1 ; load a 50:60 ; playlistinfo ; load b
        playlistadd b Ada ; playlistadd b bare.flac 1 ; playlistadd b bare.flac 9 ; playlistmove b 0 2 ; playlistdelete b 1 ; listplaylist b
        playlistdelete b 1:3 ; playlistdelete b 7 ; playlistmove b 0 7 ; playlistdelete c 0 ; searchaddpl b any lark ; listplaylist b
        rename b a ; rename c d ; rename b c ; playlistclear a ; playlistclear typo ; listplaylist a ; rm empty ; rm empty ; listplaylists ; listplaylist b
        clear ; findadd artist Ada sort -Title window 0:3 ; searchadd any noire position 1 ; findadd artist nobody ; playlist
        clear ; addid http://127.0.0.1:1/a ; addtagid 26 Title Hello ; playlistinfo ; cleartagid 26 ; playlistinfo ; add nope://a
        "#,
    );
}

fn any_command(random: &mut Rng, ids: &[String]) -> String {
    let (one, other) = (random.usize(..=ids.len()), random.usize(..=ids.len()));
    let mut id = || ids.get(random.usize(..=ids.len())).map_or("9999", String::as_str);
    let (id, other_id, range) = (id(), id(), format!("{}:{}", one.min(other), one.max(other) + 1));
    let name = random.choice(["bare.flac", "Ada/Dawn/1.flac", "Emile/Nuit/é.flac"]).unwrap();
    let (on, near) = (random.u8(..2), format!("{}{}", random.choice(["+", "-"]).unwrap(), random.u8(..3)));
    let choices = [
        "add Ada".into(),
        "add Emile".into(),
        format!("addid {name}"),
        format!("addid {name} {one}"),
        format!("addid {name} {near}"),
        format!("delete {one}"),
        format!("delete {range}"),
        format!("deleteid {id}"),
        format!("move {one} {other}"),
        // MPD itself errs in moving a range forward, and in how far back a song may go.
        format!("move {range} 0"),
        format!("moveid {id} {other}"),
        format!("moveid {id} {}", if near.starts_with('-') { "-0" } else { &near }),
        format!("swap {one} {other}"),
        format!("swapid {id} {other_id}"),
        "play".into(),
        format!("play {one}"),
        format!("playid {id}"),
        "pause".into(),
        format!("pause {on}"),
        "stop".into(),
        "next".into(),
        "next".into(),
        "previous".into(),
        format!("seek {one} 30"),
        format!("repeat {on}"),
        format!("single {on}"),
        format!("consume {on}"),
        format!("playlistinfo {range}"),
        if on == 0 { "clear".into() } else { format!("setvol {one}") },
    ];
    random.choice(choices).unwrap()
}

/// After each command, both must have the same queue, the same changes of it, and the same status.
#[test]
fn fuzz_random_scripts_give_mpd_s_replies() {
    let factor: u64 = std::env::var("SEGUE_FUZZ").map_or(1, |factor| factor.parse().unwrap());
    let (mut pair, mut failures) = (Pair::new(collection()), Vec::new());
    for seed in 0..10 * factor {
        let (mut random, mut ids, mut history) = (Rng::with_seed(seed), Vec::new(), Vec::new());
        ["clear", "repeat 0", "single 0", "consume 0", "setvol 50", "status"]
            .iter()
            .for_each(|line| drop(pair.send(line)));
        for _ in 0..60 {
            history.push(any_command(&mut random, &ids));
            for line in [history.last().unwrap(), "plchangesposid VERSION", "status"] {
                pair.send(line);
            }
            ids = pair
                .send("playlistid")
                .iter()
                .filter_map(|line| Some(line.strip_prefix("Id: ")?.into()))
                .collect();
            if !pair.differences.is_empty() {
                failures.push(format!(
                    "seed {seed}: {}\n{}",
                    history.join(" ; "),
                    pair.differences.split_off(0).join("\n")
                ));
                break;
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn pictures_come_in_mpd_s_pieces() {
    let rig = collection();
    rig.sh("ffmpeg -f lavfi -i testsrc=s=64x64 -frames:v 1 Ada/Dawn/cover.png && metaflac --import-picture-from Ada/Dawn/cover.png bare.flac");
    Pair::new(rig).script(
        "albumart Ada/Dawn/1.flac 0 ; binarylimit 100 ; albumart Ada/Dawn/1.flac 0 ; albumart Ada/Dawn/1.flac 250 ; albumart bare.flac 0
        readpicture bare.flac 0 ; readpicture bare.flac 301 ; readpicture Ada/Dawn/1.flac 0 ; readpicture nope.flac 0
        albumart Ada/Dawn/1.flac 999999 ; readpicture bare.flac 999999 ; albumart Ada/Dawn/nope.flac 0 ; albumart Nope/1.flac 0",
    );
}
