// Everything that the report knows comes through here, from the notebooks' files.

#let names = sys.inputs.names.split(" ")
#let path(prefix, suffix) = "../figures/" + names.find(name => name.starts-with(prefix)) + suffix
#let record(prefix) = json(path(prefix, ".json"))
#let parameters(prefix) = record(prefix).parameters
#let facts(prefix) = record(prefix).facts
#let rows(prefix, ..where) = csv(path(prefix, ".csv"), row-type: dictionary).filter(
  row => where.named().pairs().all(((key, value)) => row.at(key) == str(value)),
)
#let row(prefix, ..where) = rows(prefix, ..where).first()
#let column(prefix, key, ..where) = rows(prefix, ..where).map(row => row.at(key)).dedup()

#let claims(..prefixes) = for prefix in prefixes.pos() {
  for name in names.filter(name => name.starts-with(prefix)) {
    record(name).claims.map(claim => claim + (notebook: name.split("_").first()))
  }
}

#let whole(x) = str(int(calc.round(float(x)))).rev().clusters().chunks(3).map(array.join).join(",").rev()
#let fixed(x, digits: 2) = {
  let (units, ..rest) = str(calc.round(float(x), digits: digits)).split(".")
  units + "." + (rest.at(0, default: "") + "0" * digits).slice(0, digits)
}
#let percent(x) = str(calc.round(100 * float(x), digits: 2)) + "%"
#let scientific(x) = {
  let power = calc.floor(calc.log(float(x)) + 1e-9)
  let lead = calc.round(float(x) / calc.pow(10.0, power), digits: 2)
  if lead == 1 { $10^#power$ } else { $#lead times 10^#power$ }
}
#let list-of(items) = items.map(str).join(", ", last: " and ")
// A claim is plain text: set its sub- and superscripts, and keep an equation on one line.
#let typeset(words) = {
  show regex("_[A-Za-z]+"): match => sub(match.text.slice(1))
  show regex("\\^[A-Z]"): match => super(match.text.slice(1))
  words.replace(" = ", "\u{a0}\u{2060}=\u{2060}\u{a0}")
}
