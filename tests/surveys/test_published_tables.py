"""Tables as they are published are read rightly, or stop with a key that then settles them."""

import datetime
import json
import tomllib
import zipfile

import openpyxl
import pytest
from typer.testing import CliRunner

import scenarios
from abm import InputError
from analysis.surveys.reading import read_survey
from scenarios.command.cli import app

MARKERS = "x,y,year,marker,tested,present\n"
LONG = "x,y,year,allele,count\n"
SIZED = "x,y,year,allele,count,tested\n"
WILD = "1,1,2004,wildtype,80,68\n1,1,2004,K1,80,8\n1,1,2004,K2,80,4\n3,3,2004,wildtype,20,17\n3,3,2004,K1,20,3\n"
SPECIES = "x,y,year,species,tested,present\n1,1,2004,a,50,5\n1,1,2004,b,30,9\n2,2,2004,a,20,1\n2,2,2004,b,10,2\n"
GENOTYPES = {"genotypes": {"SS": 0, "RS": 1, "RR": 2}}


def totals(survey):
    return survey.sizes.sum(), survey.derived.sum(), len(survey.origins)


@pytest.mark.parametrize(
    ("text", "right", "note"),
    [
        (MARKERS + WILD, (100, 15, 2), ""),
        (MARKERS + "1,1,2004,WT,50,45\n1,1,2004,K1,50,8\n1,1,2004,K2,50,2\n", (50, 10, 2), "counts once, as derived"),
        ("x,y,year,tested,resistant (%)\n1,1,2004,200,15\n3,3,2004,150,40\n", (350, 90, 0), ""),
        ("x,y,year,tested,present\n1,1,4,80,68\n1,1,4,80,12\n", (160, 80, 0), "as separate samples (line 3)"),
        ("x,y,year,tested,resistant\n1,1,2004,200,0.5%\n", (200, 1, 0), ""),
        (
            "x,y,year,allele,frequency,N\n1,1,4,WT,.9,50\n1,1,4,K1,.1,50\n3,3,4,WT,.7,40\n3,3,4,K2,.3,40\n",
            (90, 17, 2),
            "",
        ),
        ("x,y,year,N,WT,K1,K2\n1,1,4,10,33,34,33\n2,2,4,20,90,10,0\n", (30, 9, 2), "shares of those tested"),
        (SIZED + "1,1,4,WT,40,50\n1,1,4,K1,10,50\n3,3,4,K1,5,60\n3,3,4,K2,3,60\n", (110, 18, 2), "rest of those"),
        (LONG + "1,1,4,WT,15\n1,1,4,K1,5\n1,1,4,Total,20\n", (20, 5, 1), "Left out: 'Total'"),
        (LONG + "1,1,4,WT,15\n1,1,4,K1,5\n2,2,4,WT.,7\n3,3,4,ＷＴ,3\n3,3,4,Ｋ１,1\n", (31, 6, 1), "WT. was taken"),
        ("x,y,Start year,Generation,tested,present\n1,1,2004,F0,50,5\n3,3,2005,F1,40,15\n", (90, 20, 0), ""),
        (
            "x,y,year,study,tested,present\n1,1,4,a,50,5\n1,1,4,b,50,5\n2,2,4,a,9,1\n3,3,4,a,9,1\n4,4,4,b,9,0\n",
            (127, 12, 0),
            "line 3 repeats 2",
        ),
        (
            "x,y,year,study,mutation,tested,present\n1,1,4,a,WT,50,45\n1,1,4,a,K1,50,5\n1,1,4,b,WT,9,8\n1,1,4,b,K2,9,1\n"
            "2,2,4,a,WT,7,7\n3,3,4,a,WT,7,7\n4,4,4,b,WT,7,7\n5,5,4,b,WT,7,7\n",
            (87, 6, 2),
            "differ in 'study'",
        ),
    ],
)
def test_read_with_no_keys(write, text, right, note):
    survey = read_survey(write("s.csv", text))
    assert totals(survey) == right
    assert note in " ".join(survey.notes)


@pytest.mark.parametrize(
    ("text", "message", "keys", "right"),
    [
        ("x,y,year,SS,RS,RR\n1,1,4,30,15,5\n3,3,4,10,20,20\n", "genotypes = ", GENOTYPES, (200, 85, 0)),
        ("x,y,year,type\n1,1,4,SS\n1,1,4,RS\n1,1,4,RS\n", "genotypes = ", GENOTYPES, (6, 2, 0)),
        (
            LONG + "1,1,4,WT,25\n1,1,4,K1,5\n1,1,4,-,8\n1,1,4,failed,7\n",
            r'missing = \["-", "failed"',
            {"missing": ["-", "failed"]},
            (30, 5, 1),
        ),
        (
            LONG + "1,1,4,WT,25\n1,1,4,K1,5\n1,1,4,low depth,8\n",
            "'low depth' is not named as",
            {"missing": ["low depth"]},
            (30, 5, 1),
        ),
        (LONG + "1,1,4,WT,25\n1,1,4,K1,5\n1,1,4,Kisumu,8\n", "list it under types", {"types": ["Kisumu"]}, (38, 13, 2)),
        (LONG + "1,1,4,WT,25\n1,1,4,K1,5\n1,1,4,WT/K1,2\n", "mixed infection", {"unassigned": ["WT/K1"]}, (32, 7, 1)),
        (LONG + "1,1,4,WT,25\n1,1,4,K1,5\n2,2,4,К1,2\n", "differ only in how", {"types": ["K1", "К1"]}, (32, 7, 2)),
        (
            "OBJECTID,x,y,year,WT,K1\n1,1,1,4,30,15\n2,3,3,4,10,20\n3,0,4,4,40,10\n",
            "counts the rows",
            {"ignore": ["OBJECTID"]},
            (125, 45, 1),
        ),
        (
            "x,y,year,WT,K1,rainfall\n1,1,4,30,15,800\n3,3,4,10,20,650\n",
            "'rainfall' is not named",
            {"ignore": ["rainfall"]},
            (75, 35, 1),
        ),
        (
            "x,y,year,WT,K1,K2\n1,1,4,9,1,ND\n2,2,4,9,1,ND\n3,3,4,9,1,2\n",
            r'missing = \["ND"\]',
            {"missing": ["ND"]},
            (12, 3, 2),
        ),
        (SPECIES, "once for each value of column 'species'", {"where": {"species": "a"}}, (70, 6, 0)),
        (SPECIES, r'ignore = \["species"\]', {"ignore": ["species"]}, (110, 17, 0)),
        (
            "x,y,year,gene,allele,count\n1,1,4,crt,K76,6\n1,1,4,crt,T76,4\n1,1,4,mdr,N86,9\n1,1,4,mdr,Y86,1\n",
            "column 'gene'",
            {"where": {"gene": "crt"}, "ancestral": ["K76"]},
            (10, 4, 1),
        ),
        (MARKERS + "1,1,4,K1,50,5\n1,1,4,K2,50,9\n", "several markers", {"columns": {"type": "marker"}}, (50, 14, 2)),
        (MARKERS + "1,1,4,WT,50,40\n1,1,4,K1,50,5\n", "remainder = ", {"remainder": "missing"}, (45, 5, 1)),
        (MARKERS + "1,1,4,WT,50,40\n1,1,4,K1,50,5\n", "remainder = ", {"remainder": "unassigned"}, (50, 10, 1)),
        (
            MARKERS + "1,1,4,WT,50,40\n1,1,4,K1,40,5\n",
            "40 for 'K1' but 50 .* where = ",
            {"where": {"marker": "K1"}},
            (40, 5, 0),
        ),
        (
            "x,y,year,allele,tested,present\n1,1,4,K76,50,40\n1,1,4,T76,50,10\n",
            "which type is ancestral",
            {"ancestral": ["K76"]},
            (50, 10, 1),
        ),
        (SIZED + "1,1,4,WT,80,50\n1,1,4,K1,20,50\n", "ploidy = 2", {"ploidy": 2}, (100, 20, 1)),
        ("x,y,year,N,frequency\n1,1,4,10,0.25\n2,2,4,25,0.10\n", "half a copy", {"ploidy": 2}, (70, 10, 0)),
        (
            "x,y,year,tested,resistant (%)\n1,1,4,200,0.15\n",
            "stores 15% as 0.15",
            {"columns": {"frequency": "resistant (%)"}},
            (200, 30, 0),
        ),
        (
            "x,y,year,allele,share,n\n1,1,4,WT,.9,50\n1,1,4,K1,.1,50\n",
            'frequency = "share"',
            {"columns": {"tested": "n", "frequency": "share"}},
            (50, 5, 1),
        ),
        ("x,y,year,tested,present,mixed\n1,1,4,50,5,2\n", "mixed = ", {"columns": {"mixed": "mixed"}}, (50, 7, 0)),
        (
            "site,x,y,year,tested,present\nA,1,1,4,50,5\nB,2,2,4,9,1\nTotal,1,2,4,59,6\n",
            "line 4 seems to be a row of totals",
            {"drop_unusable": True},
            (59, 6, 0),
        ),
        (
            "x,y,year,WT,K1\n1,1,4,5,5\n2,2,4,9,1\n3,3,4,1,1\n2,1,4,15,7\n",
            "line 5 is the sum",
            {"drop_unusable": True},
            (22, 7, 1),
        ),
        (
            LONG + "1,1,4,WT,NR\n1,1,4,K1,5\n2,2,4,WT,7\n2,2,4,K1,1\n",
            "line 2, column 'count'",
            {"missing": ["NR"]},
            (8, 1, 1),
        ),
    ],
)
def test_a_doubt_stops_the_reading_until_its_key_is_given(write, text, message, keys, right):
    with pytest.raises(InputError, match=message):
        read_survey(write("s.csv", text))
    assert totals(read_survey(write("s.csv", text), **keys)) == right


def test_one_refusal_offers_every_column_that_divides_the_sites(write):
    rows = (f"{x},1,4,{drug},{dose},{10 + dose},{x}\n" for x in (1, 2) for drug, dose in (("DDT", 4), ("other", 1)))
    path = write("s.csv", "x,y,year,insecticide,dose,tested,present\n" + "".join(rows))
    with pytest.raises(InputError, match=r'ignore = \["insecticide", "dose"\]'):
        read_survey(path)
    assert totals(read_survey(path, ignore=["insecticide", "dose"])) == (50, 6, 0)


def test_listing_genotypes_as_types_does_not_make_them_origins(write):
    with pytest.raises(InputError, match="look like genotypes"):
        read_survey(write("s.csv", "x,y,year,SS,RS,RR\n1,1,4,30,15,5\n"), types=["SS", "RS", "RR"], ancestral=["SS"])


def test_unusable_rows_are_named_together_and_counted_when_left_out(write):
    path = write("s.csv", "x,y,year,tested,present\n1,1,4,9,1\n,1,4,9,1\n2,2,NR,9,1\n3,3,NR,9,1\n4,4,4,9,10\n")
    with pytest.raises(InputError, match=r"(?s)line 3, column 'x'.*line 4, column 'year'.*line 5.*line 6.*4 rows"):
        read_survey(path)
    left_out = [note for note in read_survey(path, drop_unusable=True).notes if note.startswith("Left out")]
    assert [note.split()[2] for note in left_out] == ["1", "2", "1"]


def test_a_where_that_matches_nothing_lists_the_values(write):
    with pytest.raises(InputError, match=r"no row has 'c' in column 'species'\. It has 'a', 'b'"):
        read_survey(write("s.csv", SPECIES), where={"species": "c"})


def test_each_marker_keeps_its_own_number_tested_on_request(write):
    path = write("s.csv", MARKERS + "2,2,4,A,50,40\n2,2,4,B,30,25\n1,1,4,B,20,0\n")
    survey = read_survey(path, unequal_tested=True)
    assert (survey.labels, survey.lines) == (("A", "B"), (4, 2))
    assert survey.tested.tolist() == [[0, 20], [50, 30]]
    assert survey.present.tolist() == [[0, 0], [40, 25]]


def dated(write, header, rows, **keys):
    text = f"x,y,tested,present,{header}\n" + "".join(f"{at},0,9,1,{row}\n" for at, row in enumerate(rows))
    survey = read_survey(write("s.csv", text), **keys)
    return [site.date for site in sorted(survey.sites, key=lambda site: site.place)]


JUNE_15 = 2004 + 166 / 366


@pytest.mark.parametrize(
    ("header", "rows", "years"),
    [
        ("date", ["2004-06-15", "2005-11-14 09:30", "2006"], [JUNE_15, 2005 + 317 / 365, 2006]),
        ("date", ["15/06/2004", "01/02/2004"], [JUNE_15, 2004 + 31 / 366]),
        ("date", ["06/15/2004", "01/02/2004"], [JUNE_15, 2004 + 1 / 366]),
        ("date", ["15 June 2004", '"Jun 15, 2004"', "15.06.2004", "38153", "20040615"], [JUNE_15] * 5),
        ("date", ["June 2004", "2004-06", "2004-01"], [2004 + 5.5 / 12] * 2 + [2004 + 0.5 / 12]),
        ("year,month", ["2004,6", "2004,Dec", "2004,"], [2004 + 5.5 / 12, 2004 + 11.5 / 12, 2004]),
        ("year,month,day", ["2004,6,15"], [JUNE_15]),
        ("year", ["2004–2006", "2004-2005", "2004 to 2008", "2004–06", "1999/00"], [2005, 2004.5, 2006, 2005, 1999.5]),
        ("Start year,End year", ["2004,2006", "2004,"], [2005, 2004]),
        ("year (BP)", ["3500", "3000-2000"], [-1550, -550]),
        ("date", ["3500 BP", "3500 cal BP"], [-1550, -1550]),
    ],
)
def test_dates(write, header, rows, years):
    assert dated(write, header, rows) == pytest.approx(years, abs=1e-9)


@pytest.mark.parametrize(
    ("rows", "codes", "year"), [(["03/04/2005"], "%d/%m/%Y", 2005 + 92 / 365), (["2004-06"], "%Y-%m", 2004 + 5.5 / 12)]
)
def test_a_date_in_doubt_needs_its_format(write, rows, codes, year):
    with pytest.raises(InputError, match=f'line 2.*two ways.*"{codes}"'):
        dated(write, "date", rows)
    assert dated(write, "date", rows, date_format=codes) == pytest.approx([year], abs=1e-9)


@pytest.mark.parametrize("cell", ["2004-02-30", "03/04/05", "20113", "0", "spring"])
def test_what_is_no_date_is_refused(write, cell):
    with pytest.raises(InputError, match="line 4"):
        dated(write, "date", ["2004", "2005", cell])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Longitude (°W);Latitude (°S)", "31.2;1.3"),
        ("Longitude (°W);Latitude (°S)", "-31.2;-1.3"),
        ("lon;lat", "31°12′W;1°18′00″S"),
        ("lon;lat", "W 31 12 0;S1º18'"),
        ("lon;lat", "31,2 W;-1°18'"),
        ("lon;E/W;lat;N/S", "31.2;W;1.3;S"),
        ("long_W;lat_S", "31.2;1.3"),
    ],
)
def test_degrees(write, header, row):
    survey = read_survey(write("s.csv", f"{header};year;tested;present\n{row};2004;9;1\n"))
    assert survey.sites[0].place == pytest.approx((-31.2, -1.3))


@pytest.mark.parametrize("row", ["1°18'S;31°12'E", "31°72'E;1°18'S", "-31°12'E;1°18'S"])
def test_swapped_or_impossible_degrees_are_refused(write, row):
    with pytest.raises(InputError, match=r"line 2.*is not a longitude"):
        read_survey(write("s.csv", f"lon;lat;year;tested;present\n{row};2004;9;1\n"))


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    for row in ([None, "Table 2"], [], [None, "Village", "lon", "lat", "Date", "Tested", "Present"]):
        sheet.append(row)
    sheet.append([None, "# 1\tA", 32.5, 1.234, datetime.datetime(2004, 6, 15), 50, 5])
    sheet.append([None, 'The "B"', 33, 2, datetime.date(2005, 1, 1), "40", 15.0])
    book.save(path := tmp_path / "s.xlsx")
    survey = read_survey(path)
    assert (totals(survey), survey.lines, survey.names) == ((90, 20, 0), (4, 5), ("# 1 A", 'The "B"'))
    assert survey.sites[0] == (pytest.approx(JUNE_15), (32.5, 1.234))
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(InputError, match=r"'Data', 'Data Copy' each hold a table.*sheet ="):
        read_survey(path)
    assert totals(read_survey(path, sheet="Data Copy")) == (90, 20, 0)
    with pytest.raises(InputError, match="no sheet 'data'"):
        read_survey(path, sheet="data")


def test_an_opendocument_workbook_and_an_archive_that_is_none(tmp_path):
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    number = '<table:table-cell office:value-type="float" office:value="{}"/>'
    cells = map(text.format, ["x", "y", "year", "tested", "present"]), map(number.format, [1, 1, 2004, 50, 5])
    rows = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in cells)
    with zipfile.ZipFile(path := tmp_path / "s.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml", f'<office:spreadsheet><table:table table:name="A">{rows}</table:table></office:spreadsheet>'
        )
    assert totals(read_survey(path)) == (50, 5, 0)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("s.csv", MARKERS + WILD)
    with pytest.raises(InputError, match=r"cannot be read as a workbook.*unpack"):
        read_survey(path)


def test_the_command_accounts_for_everything_and_its_keys_can_be_pasted(write):
    path = write(
        "s.csv", "town,x,y,year,rain,allele,count\nA,1,1,4,7,WT,25\nA,1,1,4,7,K1,5\nA,1,1,4,7,ND,8\nB,2,2,4,9,WT,9\n"
    )
    arguments = ["survey", str(path), "--set", "missing=ND"]
    printed = CliRunner().invoke(app, arguments).output
    for said in ("'rain': it has one value at each site", "Left out: 8 copies", "A     [1, 1]"):
        assert said in printed
    summary = json.loads(CliRunner().invoke(app, [*arguments, "--json"]).output)
    assert [summary[key] for key in ("sites", "copies", "derived", "origins")] == [2, 39, 5, 1]
    assert {"label": "ND", "role": "missing", "count": 8} in summary["labels"]
    assert summary == scenarios.survey(path, missing=["ND"])
    pasted = printed[printed.index("[survey]") :]
    assert tomllib.loads(pasted)["survey"] == summary["keys"]
    assert scenarios.survey(write("s.toml", pasted))["site_table"] == summary["site_table"]
    with pytest.raises(InputError, match=r"no key 'survey\.mising'.*'missing'"):
        scenarios.survey(path, mising=["ND"])


@pytest.mark.parametrize(
    ("file", "keys", "copies", "derived"),
    [
        ("marker_surveys.csv", {"where": {"marker": "A675V"}}, 83_656, 625),
        ("marker_surveys.csv", {"where": {"marker": "K76T"}}, 119_818, 53_496),
        (
            "vgsc_published.csv",
            {
                "where": {"Site type": "point"},
                "missing": ["NR", "NF"],
                "ploidy": 2,
                "columns": {"frequency": "L1014F (%)"},
            },
            95_222,
            pytest.approx(0.363 * 95_222, abs=0.0005 * 95_222),
        ),
        (
            "aedes_mexico.csv",
            {
                "genotypes": {
                    first + second: second.count("C") for first in ("VV", "VI", "II") for second in ("FF", "FC", "CC")
                }
            },
            8668,
            3142,
        ),
    ],
)
def test_public_tables_give_their_totals(shared_data, file, keys, copies, derived):
    with pytest.raises(InputError, match=r"(where|types|genotypes) = "):
        read_survey(shared_data / file)
    assert totals(read_survey(shared_data / file, **keys)) == (copies, derived, 0)
