// The document arrives as JSON, so its strings are text and never Typst markup.
#let report = json(bytes(sys.inputs.report))
#let words = report.words
#let grey = rgb("#566070")
#let colours = (pass: rgb("#17692f"), fail: rgb("#b3261e"), incomplete: rgb("#8a5a00"))

#set document(title: report.title + ": " + report.subtitle)
#set text(font: "DejaVu Sans", size: 8.5pt, lang: report.language, fill: rgb("#1c2430"))
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 22mm, bottom: 20mm),
  header: if report.banner != "" {
    block(fill: rgb("#fff3cd"), inset: 5pt, width: 100%, strong(report.banner))
  },
  footer: context text(7pt, grey, grid(
    columns: (1fr, auto),
    gutter: 1em,
    report.subtitle + " · " + report.footer, [#words.page #counter(page).display("1 / 1", both: true)],
  )),
)
#show heading: it => block(
  above: 1.5em, below: 0.8em, sticky: true, width: 100%, inset: (bottom: 4pt),
  stroke: (bottom: 0.5pt + rgb("#c5ccd6")), text(10.5pt, it.body),
)

// A very long word, such as a file name, may break anywhere rather than run off the page.
#show regex("[^\\s\u{200b}]{32,}"): it => it.text.clusters().join(sym.zws)

#let cell(value) = if type(value) == dictionary {
  text(colours.at(value.verdict), strong(words.at(value.verdict)))
} else { value }

#let facts(part) = grid(
  columns: (if part.strong { 50% } else { 30% }, 1fr),
  gutter: 0.7em,
  ..part.rows.map(((label, value)) => (
    text(grey, label),
    if value == none { text(colours.fail, strong(words.missing)) }
    else if part.strong { strong(value) } else { value },
  )).flatten(),
)

#let rows(part) = text(7.5pt, table(
  columns: part.shares.map(share => if share > 0 { share * 1fr } else { auto }),
  stroke: (_, y) => if y == 0 { (bottom: 0.5pt) },
  fill: (_, y) => if y > 0 and calc.even(y) { rgb("#f3f5f8") },
  align: (x, y) => (if part.numeric.at(x) { right } else { left }) + (if y == 0 { bottom } else { top }),
  inset: (x: 5pt, y: 3pt),
  table.header(..part.headers.map(strong)),
  ..part.rows.flatten().map(value => table.cell(breakable: false, cell(value))),
))

#let draw = (
  facts: facts,
  table: rows,
  paragraph: part => block(sticky: part.strong, if part.strong { strong(part.text) } else { part.text }),
  bullets: part => list(..part.items),
  figure: part => block(breakable: false, {
    image(bytes(part.svg), format: "svg", width: 100%)
    text(7.5pt, grey, part.caption)
  }),
)

#block(text(17pt, strong(report.title)), below: 1.1em)
#block(text(11pt, report.subtitle))

#if report.verdict != none {
  let colour = colours.at(report.verdict)
  block(stroke: 1.2pt + colour, radius: 3pt, inset: 9pt, width: 100%, {
    text(13pt, colour, strong(if report.headline == "" { words.at(report.verdict) } else { report.headline }))
    h(1em)
    report.judged
    if report.footnote != "" { footnote(report.footnote) }
    if report.reasons.len() > 0 { list(..report.reasons) }
  })
}

#for warning in report.warnings { block(text(colours.fail, warning)) }

#for (number, section) in report.sections.enumerate(start: 1) {
  heading(section.heading)
  for (place, part) in section.blocks.enumerate(start: 1) {
    // The signatures never stand alone on a page.
    let last = number == report.sections.len() and place == section.blocks.len()
    block(sticky: last and report.sign or part.at("strong", default: false), draw.at(part.kind)(part))
  }
}

#if report.sign {
  let blank(label) = stack(spacing: 3pt, v(1em), line(length: 100%, stroke: 0.5pt), text(7pt, grey, label))
  block(above: 3em, breakable: false, grid(
    columns: (auto, 1fr, 1fr, 0.6fr),
    column-gutter: 1.5em,
    row-gutter: 2em,
    ..(words.tested_by, words.approved_by).map(role => (
      strong(role), blank(words.name), blank(words.signature), blank(words.date),
    )).flatten(),
  ))
}
