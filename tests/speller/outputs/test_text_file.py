from speller.outputs.text_file import TextFile


def test_the_text_file_keeps_what_someone_else_wrote_meanwhile(tmp_path):
    output = TextFile(path := tmp_path / "out.txt")
    output("hi")
    path.write_text(f"a heading\n{path.read_text()}")
    output("hi you")
    assert path.read_text() == "a heading\nhi you\n"
