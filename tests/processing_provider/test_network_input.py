import pytest
from layers import Log, memory_layer, table
from qgis.core import QgsProcessingException

# A road that doubles back: its two arms lie 10 m apart, and only the southern one has the outbreak.
ARMS = [(100 * i, 0) for i in range(8)] + [(100 * i, 10) for i in range(7, -1, -1)]
COUNTS = {"ID_FIELD": "id", "CASES": "n", "POPULATION": "people", "REPLICATES": 19}


def homes():
    rows = [(f"POINT ({5e5 + x} {y})", f"h{i}", 30 if i < 3 else 5, 999, "2024-01-05") for i, (x, y) in enumerate(ARMS)]
    return memory_layer("Point", {"id": "string", "n": "integer", "people": "integer", "day": "string"}, rows)


def road(*lines, crs="EPSG:32633"):
    rows = [(f"LINESTRING ({', '.join(f'{5e5 + x} {y}' for x, y in line)})",) for line in lines]
    return memory_layer("LineString", {}, rows, crs)


def members(result):
    return [row["id"] for row in table(result["OUTPUT"]) if row["cluster"] == 1]


def test_a_line_in_any_crs_and_a_table_of_links_give_the_same_cluster(run, tmp_path):
    import processing

    degrees = {"INPUT": road(ARMS), "TARGET_CRS": "EPSG:4326", "OUTPUT": "memory:"}
    (tmp_path / "links.csv").write_text("from,to\n" + "".join(f"h{i},h{i + 1}\n" for i in range(15)))
    assert members(run("circular", INPUT=homes(), **COUNTS)) != ["h0", "h1", "h2"]
    for network in road(ARMS), processing.run("native:reprojectlayer", degrees)["OUTPUT"], str(tmp_path / "links.csv"):
        result = run(
            "circular", INPUT=homes(), NETWORK=network, **COUNTS, WINDOWS="memory:", REPORT=str(tmp_path / "r.html")
        )
        assert (members(result), result["WARNINGS"]) == (["h0", "h1", "h2"], 0)


def test_listed_lengths_count_and_blanks_are_straight(run, tmp_path):
    (tmp_path / "links.csv").write_text("from,to,length\nh0,h1,\nh1,h2,900\nh2,h3,\n")
    log = Log()
    result = run("circular", log, INPUT=homes(), NETWORK=str(tmp_path / "links.csv"), MAX_RADIUS=150, **COUNTS)
    assert members(result) == ["h0", "h1"]
    assert any("links these places to no other" in warning and "h4" in warning for warning in log.warnings)
    assert "missing lengths" in log.warnings[0]
    (tmp_path / "links.csv").write_text('from,to,length\nh0,h1,"1,500"\n')
    with pytest.raises(QgsProcessingException, match="1,500"):
        run("circular", INPUT=homes(), NETWORK=str(tmp_path / "links.csv"), **COUNTS)


def test_the_space_time_scan_follows_it_too(run):
    rows = [
        (None, f"h{i}", f"2024-01-0{day}", 9 if i < 3 and day == 4 else 1) for i in range(16) for day in range(1, 5)
    ]
    records = memory_layer("None", {"id": "string", "day": "string", "n": "integer"}, rows)
    settings = {"INPUT": homes(), "RECORDS": records, "RECORD_ID": "id", "DATE": "day", "NETWORK": road(ARMS), **COUNTS}
    assert members(run("spacetime", **settings)) == ["h0", "h1", "h2"]
    with pytest.raises(QgsProcessingException, match="no ellipses"):
        run("spacetime", **settings, SHAPE=1)


def test_a_broken_network_warns_and_a_useless_one_is_refused(run):
    log = Log()
    run("circular", log, INPUT=homes(), NETWORK=road(ARMS[:8], ARMS[8:]), **COUNTS)
    assert "2 separate parts" in log.warnings[0]
    for words, settings in {
        "has no lines": {"NETWORK": homes()},
        "lies far from": {"NETWORK": road(ARMS, crs="EPSG:32634")},
        "links no two places": {"NETWORK": road([(0, 50), (700, 50)]), "NETWORK_REACH": 5},
    }.items():
        with pytest.raises(QgsProcessingException, match=words):
            run("circular", INPUT=homes(), **settings, **COUNTS)
