import gzip
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mcmc_check as mc
from mcmc_check.datasets.corpus import class_numbers
from mcmc_check.datasets.read_corpus import read_corpus

CLEAN = 'label,text\nham,"Café, café!"\n,tea time\nspam,"Say ""tea"""\n'
WORDS, COUNTS = ["café", "say", "tea", "time"], [[2, 0, 0, 0], [0, 0, 1, 1], [0, 1, 1, 0]]
TABLE = "label,café,say,tea,time\nham,2,0,0,0\n,0,0,1,1\nspam,0,1,1,0\n"


def read(tmp_path, content, **options):
    (path := tmp_path / "corpus.csv").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    return read_corpus(path, [], **options)


SAVED_AS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16, unmarked": CLEAN.encode("utf-16-le"),
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "semicolons": "label;text\nham;Café, café!\n;tea time\nspam;Say tea\n",
    "unquoted tabs": 'label\ttext\nham\t"Café, café!\n\ttea time\nspam\tSay tea"\n',
    "title and empty rows": "My corpus, 2024\n\n" + CLEAN.replace("\n,tea", "\n,\n\n,tea") + ",\n",
    "case and spaces": ' Text , LABEL \n"CAFE\u0301, café!", Ham\ntea time,NA\nsay tea,SPAM \n',
    "last cell dropped": "text\tlabel\ncafé café\tham\ntea time\nsay tea\tspam\n",
    "a line break in a text": CLEAN.replace("Café, ", "Café\n"),
    "a line break and a comma": CLEAN.replace("Café, ", "Café,\n"),
    "a label in another form": CLEAN.replace("ham", "\uff48am."),
    "counts": TABLE,
    "row names": "id,label,café,say,tea,time\n1,ham,2,0,0,0\n2,,0,0,1,1\n3,spam,0,1,1,0\n",
    "decimal commas": "label;café;say;tea;time\nham;2,0;0;0;0\n;0;0;1;1\nspam;0;1;1;0\n",
}


@pytest.mark.parametrize("content", SAVED_AS.values(), ids=SAVED_AS)
def test_a_file_as_people_save_it(content, tmp_path):
    corpus = read(tmp_path, content)
    assert (corpus.words, corpus.counts.toarray().tolist()) == (WORDS, COUNTS)
    labels, names = class_numbers(corpus, None)
    assert (labels.tolist(), names) == ([0, -1, 1], ["ham", "spam"])


def test_one_column_of_texts_is_not_split(tmp_path):
    corpus = read(tmp_path, "text\ncafé, café\ntea, time\nsay, tea\n")
    assert corpus.counts.toarray().tolist() == COUNTS


def test_a_folder_takes_labels_from_its_subfolders(tmp_path):
    for name, text in {
        "a/1.txt": "café café",
        "b.txt": "tea time",
        "c/2.txt": "say tea",
        ".x": "no",
    }.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    corpus = read_corpus(tmp_path, [])
    assert (corpus.counts.toarray().tolist(), corpus.labels) == (COUNTS, ["a", "", "c"])


@pytest.mark.parametrize(
    "content",
    [
        "1 0:2\n2 2:1 3:1\n2 1:1 2:1\n",
        json.dumps({"V": 4, "w": [1, 1, 3, 4, 2, 3], "doc": [1, 1, 2, 2, 3, 3]}),
        "doc,word,count\n1,café,2\n2,tea,1\n2,time,1\n3,say,1\n3,tea,1\n",
    ],
    ids=["LDA-C", "Stan", "triples"],
)
def test_lists_of_tokens(content, tmp_path):
    assert read(tmp_path, content).counts.toarray().tolist() == COUNTS


def test_the_commonest_words_are_kept_and_it_says_so(tmp_path):
    (path := tmp_path / "c.csv").write_text(CLEAN, encoding="utf-8")
    assert read_corpus(path, notes := [], max_words=2).words == ["café", "tea"]
    assert "2 commonest of 4 words" in notes[-1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "corpus is empty"),
        ("label,text\n", "empty"),
        ("label,text\nham,!!\n", "corpus is empty"),
        (TABLE.replace("ham,2", "ham,-2"), "line 2, column 'café': the count '-2' is negative"),
        (TABLE.replace("ham,2", "ham,two"), "line 2, column 'café': 'two' is not a number"),
        (TABLE.replace("ham,2", "ham,"), "line 2.*is missing"),
        ("label,text\nham,a\nspam,b, c\nham,d\n", "line 3: 3 columns"),
        ('label,text\nham,a\nspam,"b, c\nham,d\n', "line 3: a quotation mark is not closed"),
        ("kind,words\nham,a b\nspam,c\n", "--text-column"),
        ("class,tea\n1,2\n0,3\n", "could hold labels or the counts"),
        (TABLE + "Total,2,1,2,1\n", "line 5: this looks like a row of totals"),
        ("2 0:1\n", "line 1: declares 2 words but has 1"),
        ("1 999999999:1\n", "above the limit"),
        ('{"w": [0], "doc": [1]}', "entry 1 of `w` is 0"),
        (bytes(range(256)), "binary|not valid"),
    ],
)
def test_bad_files_are_named(content, cause, tmp_path):
    with pytest.raises(mc.InputError, match=rf"corpus\.csv.*({cause})"):
        read(tmp_path, content)


def test_a_label_outside_the_classes_is_placed(tmp_path):
    with pytest.raises(mc.InputError, match="line 4: the label '5' is outside the 2 classes"):
        class_numbers(read(tmp_path, "label,text\n0,a\n1,b\n5,c\n"), 2)


@given(
    st.sampled_from([CLEAN, TABLE, "1 0:2\n2 2:1 3:1\n", '{"w": [1, 2], "doc": [1, 1]}']), st.data()
)
def test_damage_gives_a_corpus_or_a_message(tmp_path_factory, clean, data):
    at = data.draw(st.integers(0, len(clean)))
    damaged = (
        clean[:at]
        + data.draw(st.text(',;\t"\n:-.1a{ \x00', max_size=6))
        + clean[at + data.draw(st.integers(0, 9)) :]
    )
    try:
        counts = read(tmp_path_factory.mktemp("fuzz"), damaged).counts
    except mc.InputError as error:
        assert "corpus.csv" in str(error)
    else:
        assert counts.sum() > 0


def test_the_sms_collection_loads_whole(shared):
    corpus = read_corpus(shared / "sms-spam.tsv", [])
    assert corpus.counts.shape == (5574, 1000)
    assert np.bincount(class_numbers(corpus, None)[0]).tolist() == [4827, 747]
