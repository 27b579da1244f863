//! Tells the mounts that may bring the library new songs from all other changes in the mount table.

use std::collections::HashSet;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

/// A library that links to more places than this is taken to lie everywhere.
const MAX_PLACES: usize = 4096;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Mount {
    /// The kernel gives these numbers to the mount and to its device.
    numbers: [Vec<u8>; 2],
    folder: PathBuf,
    is_automounter: bool,
    source: Vec<u8>,
}

/// Decodes a path of the mount table, which writes a space as `\040`, and tabs, line ends and backslashes likewise.
fn unescaped(field: &[u8]) -> PathBuf {
    let mut pieces = field.split(|&byte| byte == b'\\');
    let mut bytes = pieces.next().unwrap_or_default().to_vec();
    for (digits, rest) in pieces.filter_map(|piece| piece.split_at_checked(3)) {
        bytes.extend(u8::from_str_radix(&String::from_utf8_lossy(digits), 8));
        bytes.extend(rest);
    }
    OsString::from_vec(bytes).into()
}

impl Mount {
    /// Reads one line of `/proc/self/mountinfo`.
    fn parse(line: &[u8]) -> Option<Mount> {
        let fields: Vec<&[u8]> = line.split(|&byte| byte == b' ').collect();
        let separator = fields.iter().position(|field| *field == b"-")?;
        let ([id, _, device, _, folder, ..], [_, kind, source, ..]) = fields.split_at(separator) else {
            return None;
        };
        Some(Mount {
            numbers: [id.to_vec(), device.to_vec()],
            folder: unescaped(folder),
            is_automounter: *kind == b"autofs",
            source: source.to_vec(),
        })
    }

    fn is_local_disk(&self) -> bool {
        self.source.starts_with(b"/dev/")
    }
}

/// The library was doing one of these things while the mount table changed.
#[derive(Clone, Copy, PartialEq)]
pub enum Activity {
    Resting,
    /// The library has walked all its folders, and so has had every automounter mount them.
    Walking,
}

pub struct Mounts {
    /// The library lies in these places: its root, and wherever its links lead.
    places: HashSet<PathBuf>,
    table: HashSet<Mount>,
    /// An automounter has mounted shares before at these folders and from these sources.
    known_shares: HashSet<(PathBuf, Vec<u8>)>,
}

impl Mounts {
    pub fn new(root: &Path, table: &[u8]) -> Mounts {
        let places = HashSet::from([root.to_owned()]);
        let mut mounts = Mounts { places, table: HashSet::new(), known_shares: HashSet::new() };
        mounts.take_in(table, Activity::Resting);
        mounts
    }

    pub fn add_place(&mut self, place: PathBuf) {
        self.places.insert(if self.places.len() < MAX_PLACES { place } else { "/".into() });
    }

    /// Takes in the table as it is now. Returns whether a new mount calls for an update. An unmount never
    /// does, because the library keeps the songs of a disk that is away.
    pub fn take_in(&mut self, table: &[u8], activity: Activity) -> bool {
        let table: HashSet<Mount> = table.split(|&byte| byte == b'\n').filter_map(Mount::parse).collect();
        let before = std::mem::replace(&mut self.table, table);
        let arrivals: Vec<Mount> = self.table.difference(&before).cloned().collect();
        let mut calls_for_update = false;
        for mount in arrivals {
            let is_awakening = self.note_automount(&mount, activity);
            calls_for_update |= !is_awakening && self.touches_library(&mount);
        }
        calls_for_update
    }

    /// Returns whether an automounter has only brought back what the library has seen already. A local disk
    /// may have been written to elsewhere in the meantime, so that holds for it only if the walk woke it.
    fn note_automount(&mut self, mount: &Mount, activity: Activity) -> bool {
        let serves_it = |other: &Mount| other.is_automounter && mount.folder.starts_with(&other.folder);
        if mount.is_automounter || !self.table.iter().any(serves_it) {
            return false;
        }
        let is_known_share =
            !mount.is_local_disk() && !self.known_shares.insert((mount.folder.clone(), mount.source.clone()));
        is_known_share || activity == Activity::Walking
    }

    fn touches_library(&self, mount: &Mount) -> bool {
        self.places.iter().any(|place| place.starts_with(&mount.folder) || mount.folder.starts_with(place))
    }
}

#[cfg(test)]
mod tests {
    use super::Activity::{Resting, Walking};
    use super::*;

    const SYSTEM: &str = "20 1 8:2 / / rw shared:1 - ext4 /dev/sda2 rw\n";
    const AUTOMOUNTER: &str = "30 20 0:40 / /my\\040music/nas rw shared:7 - autofs systemd-1 rw,fd=5\n";
    const SHARE: &str = "31 30 0:41 / /my\\040music/nas rw shared:8 - cifs //nas/music rw\n";
    const DISK: &str = "31 30 8:17 / /my\\040music/nas ro - vfat /dev/sdb1 ro\n";
    const ELSEWHERE: &str = "40 20 0:50 / /mnt/backup rw - nfs4 nas:/backup rw\n";

    /// Returns whether each of these tables, one after the other, calls for an update.
    fn updates<const N: usize>(mounts: &mut Mounts, tables: [(&[&str], Activity); N]) -> [bool; N] {
        tables
            .map(|(lines, activity)| mounts.take_in([SYSTEM, &lines.concat()].concat().as_bytes(), activity))
    }

    fn mounts() -> Mounts {
        Mounts::new("/my music".as_ref(), SYSTEM.as_bytes())
    }

    #[test]
    fn only_a_new_mount_in_the_library_or_behind_one_of_its_links_calls_for_an_update() {
        let (mut mounts, remounted) = (mounts(), DISK.replace(" ro", " rw"));
        let tables: [&[&str]; 5] = [&[ELSEWHERE], &[DISK], &[&remounted], &[], &[DISK]];
        assert_eq!(
            updates(&mut mounts, tables.map(|table| (table, Resting))),
            [false, true, false, false, true]
        );
        mounts.add_place("/mnt/backup/songs".into());
        assert_eq!(updates(&mut mounts, [(&[ELSEWHERE], Resting)]), [true]);
    }

    #[test]
    fn a_share_that_an_automounter_puts_to_rest_and_wakes_is_walked_once() {
        let (asleep, awake): (&[&str], &[&str]) = (&[AUTOMOUNTER], &[AUTOMOUNTER, SHARE]);
        let tables = [asleep, awake, asleep, awake].map(|table| (table, Resting));
        assert_eq!(updates(&mut mounts(), tables), [true, true, false, false]);
    }

    #[test]
    fn an_automounted_disk_is_walked_again_unless_the_walk_itself_has_woken_it() {
        let (asleep, awake): (&[&str], &[&str]) = (&[AUTOMOUNTER], &[AUTOMOUNTER, DISK]);
        let tables = [(asleep, Resting), (awake, Walking), (asleep, Resting), (awake, Resting)];
        assert_eq!(updates(&mut mounts(), tables), [true, false, false, true]);
    }
}
