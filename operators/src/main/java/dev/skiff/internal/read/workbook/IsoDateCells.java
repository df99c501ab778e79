package dev.skiff.internal.read.workbook;

import dev.skiff.internal.data.Spelling;
import java.io.BufferedOutputStream;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeParseException;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.zip.Deflater;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;
import javax.xml.namespace.QName;
import javax.xml.stream.XMLEventFactory;
import javax.xml.stream.XMLEventReader;
import javax.xml.stream.XMLEventWriter;
import javax.xml.stream.XMLInputFactory;
import javax.xml.stream.XMLOutputFactory;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.events.Attribute;
import javax.xml.stream.events.StartElement;
import javax.xml.stream.events.XMLEvent;

/**
 * A workbook may store a date as ISO 8601 text, in a cell of type {@code d}. The library that reads
 * workbooks does not know that type, so it is given a copy in which those cells are text.
 */
final class IsoDateCells {
  private static final QName TYPE = new QName("t");
  private static final Duration HALF_SECOND = Duration.ofMillis(500);

  private IsoDateCells() {}

  /** The copy. It stays in memory, so that the site's rows are written to no other file. */
  static InputStream asText(Path workbook) throws IOException, XMLStreamException {
    ByteArrayOutputStream copy = new ByteArrayOutputStream();
    try (ZipFile zip = new ZipFile(workbook.toFile());
        ZipOutputStream out = new ZipOutputStream(copy)) {
      out.setLevel(Deflater.BEST_SPEED);
      for (ZipEntry entry : Collections.list(zip.entries())) {
        out.putNextEntry(new ZipEntry(entry.getName()));
        try (InputStream in = zip.getInputStream(entry)) {
          if (entry.getName().matches("(?i).*worksheets/[^/]*\\.xml")) {
            rewrite(in, new BufferedOutputStream(out));
          } else {
            in.transferTo(out);
          }
        }
      }
    }
    return new ByteArrayInputStream(copy.toByteArray());
  }

  private static void rewrite(InputStream in, OutputStream out)
      throws IOException, XMLStreamException {
    XMLInputFactory inputs = XMLInputFactory.newDefaultFactory();
    inputs.setProperty(XMLInputFactory.SUPPORT_DTD, false);
    XMLEventReader reader = inputs.createXMLEventReader(in);
    XMLEventWriter writer = XMLOutputFactory.newDefaultFactory().createXMLEventWriter(out, "UTF-8");
    XMLEventFactory events = XMLEventFactory.newDefaultFactory();
    boolean inDate = false;
    while (reader.hasNext()) {
      XMLEvent event = reader.nextEvent();
      String opened = event.isStartElement() ? event.asStartElement().getName().getLocalPart() : "";
      if (opened.equals("c")) {
        StartElement cell = event.asStartElement();
        Attribute type = cell.getAttributeByName(TYPE);
        inDate = type != null && type.getValue().equals("d");
        writer.add(inDate ? asTextCell(cell, events) : cell);
      } else if (opened.equals("v") && inDate) {
        writer.add(event);
        writer.add(events.createCharacters(text(reader.getElementText().strip())));
        writer.add(events.createEndElement(event.asStartElement().getName(), null));
      } else if (!event.isStartDocument()) {
        writer.add(event);
      }
    }
    writer.flush();
    out.flush();
  }

  private static StartElement asTextCell(StartElement cell, XMLEventFactory events) {
    List<Attribute> attributes = new ArrayList<>();
    cell.getAttributes()
        .forEachRemaining(
            own ->
                attributes.add(
                    own.getName().equals(TYPE) ? events.createAttribute(TYPE, "str") : own));
    return events.createStartElement(cell.getName(), attributes.iterator(), cell.getNamespaces());
  }

  /** The text that the same date, time or duration gives when it is stored as a number. */
  private static String text(String iso) {
    try {
      if (iso.matches("-?P.*")) {
        return Spelling.clock(Duration.parse(iso));
      }
      if (iso.matches("T?\\d\\d:.*")) {
        LocalTime time = LocalTime.parse(iso.replace("T", ""), DateTimeFormatter.ISO_TIME);
        return Spelling.clock(Duration.ofNanos(time.toNanoOfDay()).plus(HALF_SECOND));
      }
      LocalDateTime date =
          iso.contains("T")
              ? LocalDateTime.parse(iso, DateTimeFormatter.ISO_DATE_TIME)
              : LocalDate.parse(iso, DateTimeFormatter.ISO_DATE).atStartOfDay();
      return date.plus(HALF_SECOND).truncatedTo(ChronoUnit.SECONDS).toString();
    } catch (DateTimeParseException e) {
      return iso;
    }
  }
}
