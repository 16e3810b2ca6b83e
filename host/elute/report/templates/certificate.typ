// The certificate arrives as JSON, so its strings are text and never Typst markup.
#let data = json(bytes(sys.inputs.report))
#let words = data.words
#let grey = rgb("#566070")
#let rule = 0.5pt + rgb("#c5ccd6")
#let colours = (pass: rgb("#17692f"), fail: rgb("#b3261e"), incomplete: rgb("#8a5a00"))
#let colour(verdict) = if verdict == none { grey } else { colours.at(verdict) }

#set document(title: words.title + ": " + data.sample)
#set text(font: "DejaVu Sans", size: 9pt, lang: data.language, fill: rgb("#1c2430"))
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 15mm, bottom: 18mm),
  footer: context text(7pt, grey, grid(
    columns: (1fr, auto),
    gutter: 1em,
    data.footer, [#words.page #counter(page).display("1 / 1", both: true)],
  )),
)
#show regex("[^\\s\u{200b}]{32,}"): it => it.text.clusters().join(sym.zws)

#let letterhead = block(width: 100%, inset: (bottom: 8pt), stroke: (bottom: rule), grid(
  columns: (1fr, auto),
  gutter: 1.5em,
  align: (left + horizon, right + horizon),
  {
    block(text(12pt, strong(data.lab)), below: 0.7em)
    text(8pt, grey, data.address.join(linebreak()))
  },
  if data.logo.len() > 0 {
    box(width: 54mm, height: 18mm, layout(room => {
      let logo(..size) = image(bytes(data.logo), format: "png", ..size)
      let wide = measure(logo(height: room.height)).width > room.width
      if wide { logo(width: room.width) } else { logo(height: room.height) }
    }))
  },
))

#let results(rows) = table(
  columns: (auto, 1fr, auto, auto, auto, auto),
  stroke: (_, y) => if y == 0 { (bottom: 0.5pt) },
  fill: (_, y) => if y > 0 and calc.even(y) { rgb("#f3f5f8") },
  align: (right, left, right, left, center, left),
  inset: (x: 0.8em, y: 0.38em),
  table.header(..data.headers.map(strong)),
  ..rows.map(row => {
    let (place, name, value, unit, limits) = row.cells
    (text(grey, place), name, strong(value), text(grey, unit), limits, text(0.85em, colour(row.verdict), strong(row.word)))
  }).flatten(),
)

#let signature(role, signed) = block(width: 100%, inset: (top: 5pt), stroke: (top: 0.5pt), {
  text(7.5pt, grey, role)
  linebreak()
  if signed == none { text(colours.incomplete, strong(words.unapproved)) } else {
    strong(signed.at(0))
    linebreak()
    text(8pt, signed.at(1))
  }
})

#let main = {
  letterhead
  grid(columns: (1fr, auto), align: bottom, text(17pt, strong(words.title)), text(11pt, data.number))
  if data.banner != "" {
    block(fill: rgb("#fff3cd"), inset: 6pt, width: 100%, strong(data.banner))
  }
  block(text(12pt, strong(data.sample)))
  grid(
    columns: (auto, 1fr, auto, 1fr),
    gutter: 0.8em,
    ..data.facts.map(((label, value)) => (text(grey, label), value)).flatten(),
  )
  block(stroke: 1.2pt + colour(data.verdict), radius: 3pt, inset: 8pt, width: 100%, {
    if data.verdict != none {
      text(13pt, colour(data.verdict), strong(data.verdict_word))
      h(1em)
    }
    data.conclusion
    if data.remarks.len() > 0 { text(8pt, list(..data.remarks)) }
  })
  if data.rows.len() > 0 { text(8.5pt, results(data.rows)) }
  if data.svg != "" { image(bytes(data.svg), format: "svg", width: 100%) }
}

#let foot = {
  grid(
    columns: (1fr, 1fr),
    gutter: 3em,
    signature(words.analyst, data.analyst), signature(words.reviewer, data.reviewer),
  )
  block(text(6.8pt, grey, data.footnotes.join(" ")), above: 1.4em)
}

// A long profile is set smaller, so that the certificate stays one page. Below this it could not be
// read, and it runs on instead.
#let smallest = 0.55
#layout(room => {
  let whole(factor, gap) = block(width: room.width / factor, { main; gap; foot })
  let fits(factor) = measure(whole(factor, v(1.5em))).height * factor <= room.height
  let factor = range(100, int(smallest * 100) - 1, step: -5).map(n => n / 100).find(fits)
  if factor == none { main; v(1.5em); foot } else {
    let sheet = block(width: room.width / factor, height: room.height / factor, { main; v(1fr); foot })
    place(top + left, scale(factor * 100%, origin: top + left, sheet))
  }
})
