package dev.skiff.internal.read;

import static dev.skiff.internal.read.Fixtures.cells;
import static dev.skiff.internal.read.Fixtures.read;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.table.Table;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Workbooks that are valid, but unlike those that Excel for Windows saves. */
class WorkbookFormsTest {
  @TempDir Path folder;

  /** A workbook whose first column has this cell twice. With no format, it has no styles at all. */
  private Table workbook(boolean from1904, String format, String type, String value)
      throws IOException {
    String text = "<c t='inlineStr'><is><t>%s</t></is></c>";
    String row = "<row r='%d'><c s='0' t='%s'><v>%s</v></c><c><v>%d</v></c></row>";
    Map<String, String> parts = new HashMap<>();
    parts.put(
        "xl/workbook.xml",
        "<workbook xmlns:r='http://schemas.openxmlformats.org/officeDocument/2006/relationships'><workbookPr date1904='%b'/><sheets><sheet name='a' r:id='s'/></sheets></workbook>"
            .formatted(from1904));
    parts.put(
        "xl/_rels/workbook.xml.rels",
        "<Relationships><Relationship Id='s' Target='worksheets/a.xml'/></Relationships>");
    parts.put(
        "xl/worksheets/a.xml",
        "<worksheet xmlns='http://schemas.openxmlformats.org/spreadsheetml/2006/main'><sheetData><row r='1'>%s%s</row>%s%s</sheetData></worksheet>"
            .formatted(
                text.formatted("when"),
                text.formatted("größe"),
                row.formatted(2, type, value, 0),
                row.formatted(3, type, value, 1)));
    parts.put("[Content_Types].xml", "<Types/>");
    if (!format.isEmpty()) {
      parts.put(
          "[Content_Types].xml",
          "<Types><Override PartName='/xl/styles.xml' ContentType='application/vnd.openxmlformats-officedocument.spreadsheetml.styles+xml'/></Types>");
      parts.put(
          "xl/styles.xml",
          "<styleSheet><numFmt numFmtId='164' formatCode='%s'/><cellXfs><xf numFmtId='164'/></cellXfs></styleSheet>"
              .formatted(format));
    }
    Path file = folder.resolve("a.xlsx");
    try (ZipOutputStream zip = new ZipOutputStream(Files.newOutputStream(file))) {
      for (Map.Entry<String, String> part : parts.entrySet()) {
        zip.putNextEntry(new ZipEntry(part.getKey()));
        zip.write(part.getValue().getBytes(UTF_8));
      }
    }
    return read(file);
  }

  @ParameterizedTest
  @CsvSource({
    "yyyy-mm-dd, 43891, 42429, 2020-03-01T00:00",
    "mmm yy, 43891, 42429, 2020-03-01T00:00",
    "d/m/yy h:mm, 43891.4375, 42429.4375, 2020-03-01T10:30",
    "h:mm, 43891.4375, 42429.4375, 2020-03-01T10:30",
    "h:mm, 0.4375, 0.4375, 10:30:00",
    "[$-F400]h:mm:ss\\ AM/PM, 0.4375, 0.4375, 10:30:00",
    "[h]:mm, 400.25, 400.25, 9606:00:00",
    "0.0, 42429, 42429, 42429"
  })
  void bothDateSystemsGiveTheSameCell(String format, String from1900, String from1904, String shown)
      throws IOException {
    assertThat(workbook(false, format, "n", from1900).columns().get(0).text(0)).isEqualTo(shown);
    assertThat(workbook(true, format, "n", from1904).columns().get(0).text(0)).isEqualTo(shown);
  }

  @Test
  void theFirstDayIsTheFirstOfJanuary() throws IOException {
    assertThat(workbook(false, "yyyy-mm-dd", "n", "1").columns().get(0).text(0))
        .startsWith("1900-01-01");
    assertThat(workbook(true, "yyyy-mm-dd", "n", "0").columns().get(0).text(0))
        .startsWith("1904-01-01");
  }

  @Test
  void aWorkbookNeedsNoStyles() throws IOException {
    assertThat(cells(workbook(false, "", "n", "2.5"))).containsExactly("when 2.5|2.5", "größe 0|1");
  }

  @ParameterizedTest
  @CsvSource({
    "2020-03-01T00:00:00, 2020-03-01T00:00",
    "2020-03-01, 2020-03-01T00:00",
    "2020-03-01T10:29:59.9999Z, 2020-03-01T10:30",
    "10:30:00, 10:30:00",
    "PT30H, 30:00:00"
  })
  void isoDatesAreReadLikeOtherDates(String stored, String shown) throws IOException {
    for (String format : List.of("yyyy-mm-dd", "")) {
      assertThat(cells(workbook(true, format, "d", stored)))
          .containsExactly("when " + shown + "|" + shown, "größe 0|1");
    }
  }

  @Test
  void aCellOfNoKnownTypeIsDamage() {
    assertThatThrownBy(() -> workbook(false, "", "q", "1")).hasMessageContaining("damaged");
  }
}
