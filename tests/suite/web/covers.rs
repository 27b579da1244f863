//! Which picture is the cover, and small covers.

use super::*;

/// The width, the height and the RGB bytes of a JPEG, as ffmpeg decodes it.
fn decoded(rig: &Rig, jpeg: &[u8]) -> (usize, usize, Vec<u8>) {
    rig.write("../small.jpg", jpeg);
    let size = rig.sh("ffprobe -v error -show_entries stream=width,height -of csv=p=0 ../small.jpg");
    let (width, height) = size.trim().split_once(',').unwrap();
    let pixels = rig.run("ffmpeg -i ../small.jpg -f rawvideo -pix_fmt rgb24 -").stdout;
    (width.parse().unwrap(), height.parse().unwrap(), pixels)
}

#[test]
fn the_front_is_found_where_rippers_and_shops_leave_it() {
    let rig = Rig::new();
    // Each has the song, the front, and other pictures.
    let layouts = [
        "1.flac|Front.JPG|Back.JPG",
        "CD 1 - Morning/1.flac|cover.jpg|back.jpg",
        "CD1/1.flac|Scans/front.png|CD1/cd.jpg",
        "1.flac|Mill Race - Tides - Front.jpg|Mill Race - Tides - Back.jpg",
        "1.flac|Back Home - cover.jpg|booklet 1.jpg|Back Cover.jpg",
        "1.flac|00-mill_race-tides-front2.jpg|00-mill_race-tides-front-inside.jpg",
        "1.flac|AlbumArt_{B5020207-474E}_Large.jpg|AlbumArtSmall.jpg|AlbumArt_{B5020207-474E}_Small.jpg",
        "Tides.flac|Tides.jpg|Band.jpg",
        "1.flac|Scans/Front.jpg|Scans/Back.jpg|back.jpg",
        "1.flac|Artwork/Cover.jpg|Artwork/Back.jpg",
        "1.flac|scans/img2.jpg|scans/img10.jpg",
        "1.flac|photo.jpg|inlay.jpg",
        "1.flac|Scans/booklet 01.jpg|Scans/booklet 02.jpg",
        "1.flac|folder.jfif|cover.tiff",
    ];
    for (number, layout) in layouts.iter().enumerate() {
        let mut names = layout.split('|');
        song(&rig, &format!("{number}/{}", names.next().unwrap()), &format!("ALBUM={number}"));
        names.for_each(|name| {
            rig.write(format!("{number}/{name}"), [b"\xff\xd8\xff", name.as_bytes()].concat())
        });
    }
    song(&rig, "unsure/1.flac", "ALBUM=Unsure");
    rig.sh("cp 0/Front.JPG unsure/a.jpg; cp 0/Front.JPG unsure/b.jpg; touch 0/cover.jpg");
    let (_daemon, web) = (with_library(&rig), Web::start(&rig, ""));
    for (number, layout) in layouts.iter().enumerate() {
        let response = web.get(&format!("cover?album={number}"));
        assert_eq!(text(&response.body[3..]), layout.split('|').nth(1).unwrap(), "{layout}");
    }
    web.get("cover?album=Unsure").assert_refused(404, "no cover");
}

#[test]
fn each_kind_of_picture_is_scaled_down_with_its_shape_and_colours() {
    let rig = Rig::new();
    let kinds = ["a.jpg", "a.png", "b.png", "c.png", "a.webp", "b.webp", "a.gif", "a.bmp"];
    // The left half is red, and the right half blue.
    rig.sh("ffmpeg -f lavfi -i color=red:s=450x600,format=rgb24,pad=900:600:0:0:blue -frames:v 1 ../halves.png
        ffmpeg -i ../halves.png ../a.jpg ../a.png -pix_fmt rgba64be ../b.png -flags +ildct ../c.png \
            ../a.webp -lossless 1 ../b.webp -vf 'split[a][b];[a]palettegen[p];[b][p]paletteuse' ../a.gif ../a.bmp");
    for kind in kinds {
        song(&rig, &format!("{kind}/1.flac"), "");
        rig.sh(&format!("cp ../{kind} {kind}/"));
    }
    let (_daemon, web) = (with_library(&rig), Web::start(&rig, ""));
    for kind in kinds {
        let response = web.get(&format!("cover?uri={kind}&size=300"));
        assert_eq!(response.header("Content-Type"), Some("image/jpeg"), "{kind}: {}", text(&response.body));
        let (width, height, pixels) = decoded(&rig, &response.body);
        assert_eq!((width, height), (300, 200), "{kind}");
        for (x, colour) in [(140, [255, 0, 0]), (165, [0, 0, 255])] {
            let pixel = &pixels[3 * (199 * width + x)..][..3];
            assert!(
                pixel.iter().zip(colour).all(|(&got, wanted)| got.abs_diff(wanted) < 20),
                "{kind}: {pixel:?}"
            );
        }
    }
    let (small, unscaled) = (web.get("cover?uri=a.png&size=30"), web.get("cover?uri=a.png&size=5000"));
    assert_eq!((decoded(&rig, &small.body).0, decoded(&rig, &unscaled.body).0), (30, 900));
    let again = |size: u32| {
        let head = format!("GET /api/cover?uri=a.png&size={size} HTTP/1.1|Host: localhost|If-None-Match: ");
        web.request(&(head + small.header("ETag").unwrap()), "").status
    };
    assert_eq!((again(30), again(31)), (304, 200));
    web.get("cover?uri=a.png&size=0").assert_refused(400, "malformed query");
}

#[test]
fn a_large_cover_becomes_small_and_a_damaged_or_huge_one_gives_none() {
    let rig = Rig::new();
    // Noise in squares of ten pixels is still noise at a tenth of the size, and that is the worst for a JPEG.
    rig.sh("ffmpeg -f lavfi -i 'color=gray:s=300x300,format=gbrp,noise=alls=100:allf=u,eq=contrast=3,scale=3000:3000:flags=neighbor' \
        -frames:v 1 ../large.jpg -frames:v 1 ../large.png");
    let (jpeg, png) = (rig.read("../large.jpg"), rig.read("../large.png"));
    let frame = crate::support::bytes::find(&jpeg, b"\xff\xc0");
    let claiming = |marker: u8, side: u16| {
        [
            &jpeg[..frame],
            &[0xff, marker],
            &jpeg[frame + 2..frame + 5],
            &[side.to_be_bytes(); 2].concat(),
            &jpeg[frame + 9..],
        ]
        .concat()
    };
    let refused = [
        ("cut.jpg", jpeg[..jpeg.len() / 2].to_vec(), "damaged"),
        ("cut.png", png[..png.len() / 2].to_vec(), "damaged"),
        ("empty.gif", b"GIF89a".to_vec(), "damaged"),
        ("huge.jpg", claiming(0xc0, 60_000), "too large"),
        ("progressive.jpg", claiming(0xc2, 6000), "too large"),
    ];
    let large = [("large.jpg", &jpeg), ("large.png", &png)];
    for (name, bytes) in refused.iter().map(|(name, bytes, _)| (*name, bytes)).chain(large) {
        song(&rig, &format!("{name}/1.flac"), "");
        rig.write(format!("{name}/{name}"), bytes);
    }
    let (_daemon, web) = (with_library(&rig), Web::start(&rig, ""));
    for (name, _, cause) in refused {
        web.get(&format!("cover?uri={name}&size=300")).assert_refused(404, cause);
    }
    for (name, _) in large {
        let body = web.get(&format!("cover?uri={name}&size=300")).body;
        assert!(body.len() < 60_000, "{name}: {}", body.len());
        assert_eq!(decoded(&rig, &body).0, 300);
    }
}
