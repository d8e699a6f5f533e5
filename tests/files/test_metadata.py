"""A repaired photograph keeps what it had, but for a camera's location and any thumbnail."""

import io
import struct

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps, IptcImagePlugin, PngImagePlugin
from PIL.ExifTags import GPS, IFD, Base
from scipy import ndimage
from skimage import data

from tl1 import read_image
from tl1.files.images import read_photo
from tl1.files.repair import repair

CAT = np.ascontiguousarray(data.chelsea()[100:148, 150:214])
FORMATS = ["PNG", "JPEG", "TIFF"]
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def saved(pixels, format="PNG", **options):
    picture = Image.fromarray(pixels) if isinstance(pixels, np.ndarray) else pixels
    picture.save(file := io.BytesIO(), format, **options)
    return file


def tiff(samples, **options):
    tifffile.imwrite(file := io.BytesIO(), samples, **options)
    return file


def opened(file):
    return tifffile.TiffFile(io.BytesIO(file.getvalue()))


def hole_in(shape):
    hole = np.zeros(shape, bool)
    hole[18:22, 20:30] = True
    return hole


def repaired(file, format):
    photo = read_photo(file)
    return io.BytesIO(
        repair(photo, hole_in(photo.shape), solver="patches", steps=2)[0].encoded(format)
    )


def exif_with(main=(), inner=()):
    exif = Image.Exif()
    exif.update(dict(main) | ({IFD.Exif: dict(inner)} if inner else {}))
    return exif.tobytes()


def png_with(pixels=CAT, **chunks):
    info = PngImagePlugin.PngInfo()
    for name, content in chunks.items():
        info.add(name.encode(), content)
    return saved(pixels, pnginfo=info)


def with_nclx(file, primaries, curve):
    content = bytearray(file.getvalue())
    struct.pack_into(">2H", content, content.index(b"colrnclx") + 8, primaries, curve)
    return io.BytesIO(content)


def heic(**options):
    pytest.importorskip("pillow_heif").from_pillow(Image.fromarray(CAT)).save(
        file := io.BytesIO(), **options
    )
    return file


def srgb_light(v):
    return np.where(v <= 0.04045, v / 12.92, ((v + 0.055) / 1.055) ** 2.4)


# The published matrices from each space's light to sRGB's.
P3 = [[1.2249, -0.2249, 0], [-0.0421, 1.0421, 0], [-0.0196, -0.0786, 1.0983]]
ADOBE = [[1.3984, -0.3984, 0], [0, 1, 0], [0, -0.0429, 1.0429]]
BT2020 = [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]]
P3_POINTS = struct.pack(">8I", 31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000)
R03 = {Base.ColorSpace: 0xFFFF, IFD.Interop: {1: "R03"}}
SPACES = {
    "cICP": (lambda: png_with(cICP=bytes([12, 13, 0, 1])), P3, None),
    "cICP, linear 2020": (lambda: png_with(cICP=bytes([9, 8, 0, 1])), BT2020, 1),
    "AVIF": (lambda: with_nclx(saved(CAT, "AVIF"), 12, 13), P3, None),
    "HEIC": (lambda: heic(color_primaries=12, transfer_characteristics=13), P3, None),
    "Adobe RGB": (lambda: saved(CAT, "JPEG", quality=95, exif=exif_with(inner=R03)), ADOBE, 2.2),
    "gAMA": (lambda: png_with(gAMA=(100_000).to_bytes(4)), np.eye(3), 1),
    "gAMA, cHRM": (lambda: png_with(gAMA=(55_556).to_bytes(4), cHRM=P3_POINTS), P3, 1.8),
}


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("space", SPACES)
def test_a_colour_space_is_kept_however_it_is_declared(space, format):
    make, matrix, gamma = SPACES[space]
    values = read_photo(file := make()).pixels / 255
    light = (values**gamma if gamma else srgb_light(values)) @ np.transpose(matrix)
    steps = np.linspace(0, 1, 4096)
    shown = np.interp(light, srgb_light(steps), steps)
    assert np.abs(shown - values).mean() > 3 / 255
    assert np.abs(read_image(file) - shown).mean() < 0.6 / 255
    written = Image.open(out := repaired(file, format))
    if format == "PNG" == read_photo(file).metadata.format:
        declaration = file.getvalue()[33 : file.getvalue().index(b"IDAT") - 4]
        assert declaration in out.getvalue() and "icc_profile" not in written.info
    else:
        profile = io.BytesIO(written.info["icc_profile"])
        seen = ImageCms.profileToProfile(written, profile, ImageCms.createProfile("sRGB"))
        shift = ndimage.uniform_filter(
            np.asarray(seen) / 255 - shown, (5, 5, 1)
        )  # not JPEG's grain
        assert np.abs(shift).mean() < 1 / 255


def test_what_is_srgb_already_is_not_converted():
    for file in (
        png_with(gAMA=(45_455).to_bytes(4)),
        png_with(sRGB=b"\0", gAMA=(100_000).to_bytes(4)),
    ):
        np.testing.assert_array_equal(read_image(file), CAT / 255)
        assert Image.open(repaired(file, "PNG")).info == Image.open(file).info


def test_a_grey_picture_keeps_its_gamma():
    file = png_with(np.full((48, 64), 55, np.uint8), gAMA=(100_000).to_bytes(4))
    assert read_image(repaired(file, "TIFF")) == pytest.approx(0.5, abs=0.005)


def test_hdr_is_kept_in_a_png_and_named_as_lost_elsewhere():
    file = with_nclx(saved(np.full((48, 64, 3), 148, np.uint8), "AVIF"), 9, 16)  # 203 cd/m²
    assert read_image(file) == pytest.approx(1, abs=0.02)
    assert b"cICP" + bytes([9, 16, 0, 1]) in repaired(file, "PNG").getvalue()
    assert not read_photo(file).losses("PNG") and "HDR" in read_photo(file).losses("TIFF")[0]


@pytest.mark.parametrize("bits", [10, 12])
@pytest.mark.thorough
def test_a_deep_avif_keeps_its_bits(bits):
    samples = np.random.default_rng(0).integers(0, 2**bits, CAT.shape, np.uint16)
    file = io.BytesIO(imagecodecs.avif_encode(samples, level=100, bitspersample=bits))
    written = imagecodecs.png_decode(repaired(file, "PNG").getvalue())
    kept = written >> 16 - bits == imagecodecs.avif_decode(file.getvalue())
    assert kept[~hole_in(CAT.shape[:2])].all() and written.max() > 65_000


XMP = """<x:xmpmeta xmlns:x="adobe:ns:meta/">
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description rdf:about=""
 xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:e="http://ns.adobe.com/exif/1.0/"
 xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmlns:tiff="http://ns.adobe.com/tiff/1.0/"
 xmlns:photoshop="http://ns.adobe.com/photoshop/1.0/" xmlns:drone="http://example.com/drone/"
 xmp:CreateDate="2021-06-01" e:GPSLatitude="Secret" drone:Latitude="Secret" tiff:Orientation="6">
<dc:creator><rdf:Seq><rdf:li>Société</rdf:li></rdf:Seq></dc:creator>
<e:GPSLongitude>Secret</e:GPSLongitude><photoshop:City>Secret</photoshop:City>
<xmp:Thumbnails><rdf:Alt><rdf:li>Secret</rdf:li></rdf:Alt></xmp:Thumbnails>
</rdf:Description></rdf:RDF></x:xmpmeta>""".encode()
TAKEN, RIGHTS = "2021:06:01 12:00:00", "© Société".encode()
EXIF = exif_with(
    {
        Base.Artist: "Studio",
        Base.Copyright: RIGHTS,
        Base.Orientation: 6,
        IFD.GPSInfo: {GPS.GPSMapDatum: "Secret"},
    },
    {Base.DateTimeOriginal: TAKEN, Base.MakerNote: b"Secret"},
)


def described(format):
    if format == "HEIC":
        return heic(exif=EXIF, xmp=XMP)
    if format == "PNG":
        (texts := PngImagePlugin.PngInfo()).add_itxt("XML:com.adobe.xmp", XMP, zip=True)
        texts.add_text("Location", "Secret")
        return saved(CAT, exif=EXIF, pnginfo=texts)
    if format == "TIFF":
        (exif := Image.Exif()).load(EXIF)
        inner = {code: exif.get_ifd(code) for code in (IFD.Exif, IFD.GPSInfo)}
        return saved(CAT, format, tiffinfo={**exif, **inner, Base.Copyright: RIGHTS, 700: XMP})
    return saved(CAT, format, exif=EXIF, xmp=XMP)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    "source",
    [
        "JPEG",
        *(
            pytest.param(s, marks=pytest.mark.thorough)
            for s in ("PNG", "TIFF", "WEBP", "AVIF", "HEIC")
        ),
    ],
)
def test_date_author_and_copyright_stay_and_the_location_goes(source, format):
    file = described(source)
    assert b"Secret" in file.getvalue()
    written = Image.open(out := repaired(file, format))
    exif, xmp = written.getexif(), written.info["xmp"]
    assert exif[Base.Artist] == "Studio" and exif.get_ifd(IFD.Exif)[Base.DateTimeOriginal] == TAKEN
    rights = exif[Base.Copyright].encode("latin-1")
    assert rights == (b"?? Soci??t??" if source == "AVIF" else RIGHTS)  # as Pillow wrote that one
    assert "Société".encode() in xmp and b'CreateDate="2021-06-01"' in xmp
    assert b"Secret" not in out.getvalue() and IFD.GPSInfo not in exif and b"Orientation" not in xmp
    upright = np.asarray(ImageOps.exif_transpose(written)) / 255
    assert np.abs(upright - read_image(file)).mean() < 0.015


@pytest.mark.parametrize("format", FORMATS)
def test_exifs_thumbnail_and_a_phones_second_picture_go(format):
    small = saved(CAT[::4, ::4], "JPEG", comment="Secret").getvalue()
    first = struct.pack("<2sHIH HHI4s I", b"II", 42, 8, 1, Base.Artist, 2, 3, b"Me", 26)
    second = struct.pack("<H HHII HHII I", 2, 513, 4, 1, 56, 514, 4, 1, len(small), 0)
    more = {"save_all": True, "append_images": [Image.fromarray(CAT)]}
    file = saved(CAT, "MPO", exif=b"Exif\0\0" + first + second + small, **more)
    written = Image.open(out := repaired(file, format))
    assert written.getexif()[Base.Artist] == "Me" and getattr(written, "n_frames", 1) == 1
    assert b"Secret" not in out.getvalue()


@pytest.mark.thorough
def test_iptc_and_a_pngs_texts_stay_in_their_own_format_and_reach_the_others():
    fields = b"\x1c\2\x50\0\6Studio" + b"\x1c\2\x5a\0\6Secret" + b"\x1c\2\x74\0\3CC0"
    block = b"Photoshop 3.0\08BIM\4\4\0\0" + len(fields).to_bytes(4) + fields
    jpeg = saved(CAT, "JPEG", extra=b"\xff\xed" + (len(block) + 2).to_bytes(2) + block)
    kept = IptcImagePlugin.getiptcinfo(Image.open(repaired(jpeg, "JPEG")))
    assert kept == {(2, 80): b"Studio", (2, 116): b"CC0"}
    (texts := PngImagePlugin.PngInfo()).add_text("Author", "Studio")
    texts.add_text("Copyright", "CC0", zip=True)
    png = saved(CAT, pnginfo=texts)
    assert Image.open(repaired(png, "PNG")).text == {"Author": "Studio", "Copyright": "CC0"}
    for file, format in ((jpeg, "PNG"), (jpeg, "TIFF"), (png, "JPEG"), (png, "TIFF")):
        exif = Image.open(repaired(file, format)).getexif()
        assert (exif[Base.Artist], exif[Base.Copyright]) == ("Studio", "CC0")


@pytest.mark.parametrize("subsampling", [0, 1, 2])
@pytest.mark.parametrize("size", [(99, 141), (104, 136)])
def test_a_turned_jpeg_changes_no_more_than_the_same_one_unturned(size, subsampling):
    pixels, hole, changes = data.coffee()[200:, 150:][: size[0], : size[1]], hole_in(size), []
    for orientation in range(1, 9):
        exif = exif_with({Base.Orientation: orientation})
        file = saved(pixels, "JPEG", quality=85, subsampling=subsampling, exif=exif, dpi=(300, 150))
        photo, marks = read_photo(file), ImageOps.exif_transpose(Image.open(saved(hole, exif=exif)))
        fill = photo.as_stored().painted(np.asarray(marks), np.uint8([[90, 140, 60]]))
        written = Image.open(io.BytesIO(photo.with_samples(fill).encoded("JPEG")))
        assert written.getexif().get(Base.Orientation, 1) == orientation
        assert written.info["dpi"] == (300, 150)
        assert np.abs(np.asarray(written)[hole].mean(axis=0) - (90, 140, 60)).max() < 25
        changes.append((np.asarray(written) != np.asarray(Image.open(file))).any(axis=2))
    assert all((changed == changes[0]).all() for changed in changes)
    plain = saved(Image.open(file), "JPEG", quality="keep")
    recompressed = (np.asarray(Image.open(plain)) != np.asarray(Image.open(file))).any(axis=2)
    assert changes[0][48:].mean() < recompressed[48:].mean() / 2


@pytest.mark.parametrize("pixels", [CAT, CAT[..., 0].copy()], ids=["colour", "grey"])
def test_a_lossless_jpeg_stays_lossless(pixels):
    file = io.BytesIO(imagecodecs.jpeg8_encode(pixels, lossless=True))
    written = imagecodecs.jpeg8_decode(repaired(file, "JPEG").getvalue())
    assert (written == pixels)[~hole_in(CAT.shape[:2])].all()
    assert not read_photo(file).losses("JPEG")


def test_a_jpeg_in_rgb_and_one_with_a_long_profile():
    file = saved(CAT, "JPEG", keep_rgb=True, quality=95, icc_profile=PROFILE + bytes(150_000))
    written = Image.open(repaired(file, "JPEG"))
    assert written.info["icc_profile"] == PROFILE + bytes(150_000)
    assert np.abs(np.asarray(written, int) - CAT).mean() < 3


@pytest.mark.parametrize("options", [{}, {"byteorder": ">"}, {"bigtiff": True}])
def test_a_geotiff_keeps_its_place_and_loses_its_overview(options):
    keys = (1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, 32633)
    items = '<GDALMetadata><Item name="SCALE">0.1</Item>{}</GDALMetadata>'
    tags = [
        (33550, "d", 3, (30.0, 30.0, 0.0)),
        (33922, "d", 6, (0, 0, 0, 500_000.123456789, 4e6, 0)),
        (34735, "H", len(keys), keys),
        (42112, "s", 0, items.format('<Item name="EXIF_GPSLatitude">1</Item>')),
        (274, "H", 1, 6),
    ]
    heights, tile = np.float32(CAT[..., 0]), (16, 32) if options else None
    with tifffile.TiffWriter(file := io.BytesIO(), **options) as writer:
        writer.write(heights, extratags=tags, tile=tile, compression="lzw", predictor=True)
        writer.write(heights[::2, ::2], subfiletype=1)
    written = opened(repaired(file, "TIFF"))
    assert written.geotiff_metadata == opened(file).geotiff_metadata
    assert written.geotiff_metadata["ProjectedCSTypeGeoKey"] == 32633
    (page,) = written.pages
    assert page.tags.valueof(42112) == items.format("") and page.tile == tile
    assert (page.asarray() == heights)[~np.rot90(hole_in((64, 48)))].all()
    assert "place on a map" in " ".join(read_photo(file).losses("PNG"))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"compression": "lzw", "predictor": True, "rowsperstrip": 7, "byteorder": ">"},
        {"compression": "zlib", "tile": (16, 16), "bigtiff": True},
        {"imagej": True, "metadata": {"axes": "TYX", "finterval": 0.5}},
        {"imagej": True, "truncate": True},
        {"truncate": True},
        {"ome": True},
    ],
)
@pytest.mark.thorough
def test_a_stack_comes_back_whole(options):
    stack = np.stack([CAT[..., 0] * np.uint16(20 * n) for n in range(1, 11)])
    written = opened(repaired(file := tiff(stack, **options), "TIFF"))
    same = written.asarray() == stack
    assert same[1:].all() and same[0][~hole_in(CAT.shape[:2])].all() and not same.all()
    assert written.pages.first.description == opened(file).pages.first.description
    assert not read_photo(file).losses("TIFF")


@pytest.mark.parametrize(("mode", "compression"), [("1", "group4"), ("RGB", "jpeg"), ("P", "raw")])
@pytest.mark.thorough
def test_later_pages_are_copied_without_being_decoded(mode, compression):
    first, *later = (Image.fromarray(p).convert(mode) for p in (CAT, CAT[:32], data.coffee()))
    file = saved(first, "TIFF", compression=compression, save_all=True, append_images=later)
    before, after = Image.open(file), Image.open(repaired(file, "TIFF"))
    assert after.n_frames == 3
    for page in (1, 2):
        before.seek(page), after.seek(page)
        np.testing.assert_array_equal(before.convert("RGB"), after.convert("RGB"))


def test_a_damaged_later_page_is_named():
    with tifffile.TiffWriter(file := io.BytesIO()) as writer:
        for page in (CAT, CAT, CAT):
            writer.write(page, metadata=None)
    photo = read_photo(io.BytesIO(file.getvalue()[:-100]))
    assert "Page 3 is damaged" in photo.losses("TIFF")[0]
    assert Image.open(io.BytesIO(photo.encoded("TIFF"))).n_frames == 2


def twelve_bit_tiff(samples):
    bits = np.unpackbits(samples.astype(">u2")[..., None].view(np.uint8), axis=-1)[..., 4:]
    file = tiff(np.packbits(bits.reshape(len(samples), -1), axis=1), metadata=None)
    file.seek(0)
    tags = tifffile.TiffFile(file).pages.first.tags
    tags["ImageWidth"].overwrite(samples.shape[1]), tags["BitsPerSample"].overwrite(12)
    return file


PALETTE = np.tile(np.arange(256, dtype="u2") * 250, (3, 1))


@pytest.mark.parametrize(
    "make",
    [
        lambda: twelve_bit_tiff(CAT[:, :63, 0] * np.uint16(16)),
        lambda: tiff(CAT[..., 0], photometric="palette", colormap=PALETTE),
        lambda: tiff(CAT[..., 0] > 120, photometric="miniswhite"),
        lambda: tiff(CAT.transpose(2, 0, 1), photometric="rgb", planarconfig="separate"),
        lambda: saved(Image.fromarray(CAT).convert("LAB"), "TIFF"),
    ],
    ids=["12 bits", "deep palette", "1 bit", "planes", "Lab"],
)
@pytest.mark.thorough
def test_a_tiff_keeps_its_own_kind_of_samples(make):
    before, after = (opened(f).pages.first for f in (make(), repaired(make(), "TIFF")))
    for name in ("bitspersample", "photometric", "colormap", "planarconfig"):
        np.testing.assert_array_equal(getattr(after, name), getattr(before, name))
    assert np.count_nonzero(after.asarray() != before.asarray()) <= 3 * hole_in((48, 64)).sum()
    assert not read_photo(make()).losses("TIFF")


def test_lab_is_shown_in_its_colours():
    file = saved(Image.fromarray(CAT).convert("LAB"), "TIFF")
    assert np.abs(read_image(file) - CAT / 255).mean() < 1.5 / 255


def test_oblong_pixels_stay_oblong():
    file = tiff(CAT, resolution=(200, 100), resolutionunit="none")
    assert Image.open(repaired(file, "PNG")).info["aspect"] == (2, 1)
    assert Image.open(repaired(file, "JPEG")).info["jfif_density"] == (2, 1)


def test_a_bmp_keeps_its_profile():
    plain = saved(CAT, "BMP").getvalue()
    more = bytes(16) + b"DEBM" + bytes(52) + struct.pack("<3I", len(plain) + 70, len(PROFILE), 0)
    head = plain[:10] + struct.pack("<2I", 138, 124) + plain[18:54]
    file = io.BytesIO(head + more + plain[54:] + PROFILE)
    assert Image.open(repaired(file, "PNG")).info["icc_profile"] == PROFILE
