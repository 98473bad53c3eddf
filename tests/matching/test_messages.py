import copy
import json
import pickle

from matching.core.messages import Notice, stored_notices
from tests.support.builder import report, road, tn

NOTICE = Notice("no_layer", "No layer fits.", "Use --layer.", "Choose the layer.")


def test_a_notice_reads_as_its_sentence_and_has_its_own_fix_on_the_upload_page():
    assert json.dumps(NOTICE) == '"No layer fits. Use --layer."'
    assert NOTICE.about("a.gdb").on_page == "a.gdb: No layer fits. Choose the layer."


def test_a_notice_keeps_its_code_when_it_is_copied_or_stored():
    copies = [copy.deepcopy(NOTICE), pickle.loads(pickle.dumps(NOTICE)), NOTICE.about("a.gdb").on_page]
    copies += stored_notices([str(NOTICE)], [NOTICE.code])
    assert [each.code for each in copies] == ["no_layer"] * 4


def test_a_report_gives_each_notice_a_code():
    found = report(road("MAIN ST", left=(1, 99)), tn("1 MAIN ST"), tn("3 MAIN ST", community="ELSEWHERE"))
    assert "unknown_communities" in [notice.code for notice in found.notices]
