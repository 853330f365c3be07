"""Reading MQTT's packets. tests/system/test_session.py holds them against a real broker."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.mqtt.packets import publications, published, take_whole

PAYLOAD = st.text(max_size=5) | st.sampled_from([120, 125, 130, 16_380]).map("x".__mul__)


@given(st.lists(st.tuples(st.text(max_size=4), PAYLOAD, st.booleans()), max_size=5), st.data())
def test_it_does_not_matter_where_the_stream_is_cut(messages, data):
    stream, unread, found = publications(messages), bytearray(), []
    while stream:
        count = data.draw(st.sampled_from([1, 2, 3, 50, 16_000]))
        unread += stream[:count]
        stream = stream[count:]
        found += [published(*each) for each in take_whole(unread)]
    expected = [(t, text.encode(), kept, k) for k, (t, text, kept) in enumerate(messages, 1)]
    assert (found, unread) == (expected, b"")


def test_a_message_at_qos_0_has_no_id():
    [packet] = take_whole(bytearray(b"\x31\x06\x00\x02\xff\xfe{}"))
    assert published(*packet) == ("", b"{}", True, 0)


@pytest.mark.parametrize("stream", [b"\x32\xff\xff\xff\xff\x01", b"\x32\x04\x00\x02ab"])
def test_a_malformed_packet_ends_the_connection(stream):
    with pytest.raises(ConnectionError):
        [published(*each) for each in take_whole(bytearray(stream))]
