import codecs
import os

import pytest

from adapters import InputError
from adapters.tables import read_text

TEXT = "subtask,Jörg\n組立,4\n"


@pytest.fixture
def file(tmp_path):
    return tmp_path / "table.csv"


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-32")),
        *(TEXT.encode(name) for name in ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        codecs.BOM_UTF8 * 2 + TEXT.encode(),
        *(TEXT.replace("\n", end).encode() for end in ("\r\n", "\r", "\r\r\n")),
        TEXT.encode() + b"\x1a",
        TEXT.encode() + b"\0" * 500,
    ],
)
def test_every_form_of_unicode_and_line_ending_gives_the_same_text(file, data):
    file.write_bytes(data)
    assert read_text(file) == TEXT


@pytest.mark.parametrize(
    ("code_page", "words"),
    [
        ("cp1252", "Gehäuse"),
        ("cp1252", "Visser l’écrou à 90°, déposer la pièce"),
        ("cp1252", "Añadir el piñón – rápido"),
        ("cp1250", "Dokręć śrubę, włóż łożysko"),
        ("cp1250", "Vložte těsnění a utáhněte šrouby"),
        ("cp1251", "Установить крышку"),
        ("cp1253", "Τοποθετήστε το κάλυμμα"),
        ("cp1254", "Kapağı takın ve vidaları sıkın"),
        ("cp1255", "התקן את המכסה והדק את הברגים"),
        ("cp1256", "ركب الغطاء وشد البراغي"),
        ("cp874", "ติดตั้งฝาครอบ"),
        ("cp932", "カバーを取り付ける"),
        ("gbk", "安装盖板并拧紧螺丝"),
        ("cp949", "덮개를 설치한다"),
        ("cp950", "安裝蓋板並鎖緊螺絲"),
        ("cp850", "Gehäuse prüfen, Öl einfüllen"),
        ("mac_roman", "Gehäuse prüfen, Öl einfüllen"),
    ],
)
def test_a_code_page_is_told_from_a_few_words_and_never_silently(file, caplog, code_page, words):
    text = f"subtask;human;instruction\na;4;{words}\n"
    file.write_bytes(text.encode(code_page))
    assert read_text(file) == text
    assert f"row 2: The file is not Unicode. It was read as {code_page}" in caplog.text


def test_a_named_code_page_settles_what_cannot_be_told(file, caplog):
    file.write_bytes("ključ".encode("cp1250"))
    assert read_text(file, "cp1250") == "ključ"
    assert not caplog.text


def test_a_named_code_page_does_no_harm_once_the_file_is_saved_as_unicode(file):
    file.write_bytes(TEXT.encode())
    assert read_text(file, "cp1250") == TEXT


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        ("Öl prüfen\n".encode() + b"f\xfcr\n", None, "row 2: The file is UTF-8, but this line"),
        (TEXT.encode("utf-16")[:-1], None, "row 2: This is not valid utf-16"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\xff", None, "not text"),
        (b"a\nb\0c\n" + b"d" * 99, None, "row 2: This is not text"),
        (b"f\xfcr", "cp12520", "No encoding is named 'cp12520'"),
        (b"f\xfcr", "base64", "No encoding is named 'base64'"),
    ],
)
def test_damaged_text_is_refused_with_the_cause(file, data, encoding, message):
    file.write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_text(file, encoding)


def test_limits_are_exact(file):
    file.write_text("abc\n" + "x" * 10 + "\nabc")
    assert read_text(file, max_bytes=18, max_line_characters=10)
    with pytest.raises(InputError, match="larger than the limit"):
        read_text(file, max_bytes=17)
    with pytest.raises(InputError, match="row 2: The line is longer than the limit of 9"):
        read_text(file, max_line_characters=9)


def test_a_backslash_that_became_a_tab_is_named_as_the_cause(tmp_path):
    with pytest.raises(InputError, match="Write a path with /"):
        read_text(tmp_path / "data\table.csv")


def test_a_missing_file_is_answered_with_its_nearest_neighbour(file):
    file.touch()
    with pytest.raises(InputError, match=r"No such file\. Did you mean 'table\.csv'"):
        read_text(file.with_name("Tabel.csv"))


def test_a_folder_or_a_pipe_is_refused_without_waiting(file):
    os.mkfifo(file)
    with pytest.raises(InputError, match="pipe"):
        read_text(file)
    with pytest.raises(InputError, match="folder"):
        read_text(file.parent)
