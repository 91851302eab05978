// Compile with `make report`. Measured numbers are read from figures/, never typed.
#import "data.typ": *

#let heading-text = [Finding non-defective items by noisy group testing: a replication]
#set document(title: heading-text, date: none)
#set page(paper: "a4", margin: (x: 2.2cm, y: 2.2cm), numbering: "1")
#set text(size: 10.5pt)
#set par(justify: true)
#set heading(numbering: "1")
#show heading: set block(above: 1.4em, below: 0.9em)
#set table(stroke: (_, y) => (bottom: if y == 0 { 0.6pt } else { 0.3pt + luma(200) }), align: left, inset: 4pt)
#show table: set par(justify: false)
#show table: set text(size: 9pt)
#show table.cell.where(y: 0): strong
#show figure.caption: set text(size: 9pt)
#show figure: set block(spacing: 1.3em)
// The paper's figures and tables keep their own numbers, so ours get letters.
#set figure(numbering: "A", supplement: [Plate], kind: image)
#let plate(prefix, caption, width: 94%) = figure(image(path(prefix, ".pdf"), width: width), caption: caption)

#let (N, K, u, q, seed) = parameters("figure2")
#let verdicts = (
  "reproduced": ("Reproduced", white),
  "reproduced with a correction": ("With a correction", rgb("#FCEFD0")),
  "not reproduced": ("Not reproduced", rgb("#F6D3BC")),
)
#let every = claims("lemma", "prop", "theorem", "corollary", "discussion", "table1", "figure", "table2")
#assert.eq(every.len(), claims("").len(), message: "a notebook's claims are missing from the table")
#let tally(verdict) = every.filter(claim => claim.verdict == verdict).len()
#let rounds = rows("beyond_rounds")
#let middle = rounds.at(calc.quo(rounds.len(), 2))
#let target = percent(parameters("figure3").target)

#align(center)[
  #text(size: 17pt, heading-text)

  The ngtlib project
]

#pad(x: 1cm, y: 0.4cm)[
  *Summary.* Sharma and Murthy [1] show that a few pooled tests can name many items that are not defective. We
  implemented their five decoders and checked #every.len() of their claims. We reproduce #tally("reproduced") as they
  stand and #tally("reproduced with a correction") with a correction; #tally("not reproduced") we do not reproduce. The
  main message holds, and so do the three main theorems, once the proposition beneath them is repaired. Going beyond
  the paper, planned pools clear #middle.L of #N items in #middle.at("one round") tests where its best decoder needs
  #middle.coal, and a second, adaptive round brings that to #middle.at("two rounds"). This work is independent of the
  paper's authors.
]

= Setting and method

Among $N$ items, $K$ are defective. Each item joins each of $M$ pools with chance $p$. A defective fails to act in a
pool with chance $u$, and any test is a false alarm with chance $q$. A decoder names $L$ items, and errs if one of them
is defective. RoAl ranks the items by their negative tests; CoAl also takes a little off for each positive one. RoLpAl,
RoLpAl++ and CoLpAl solve linear programs. Unless we say otherwise, $N = #N$, $K = #K$, $u = #u$, $q = #q$ and
$p = 1 slash K$, as in the paper's experiments.

RoAl's error we compute exactly. CoAl's we estimate by conditioning on one defective being declared, which keeps its
relative precision however rare the errors are. The rest is simulated. Bars and ranges are 95% intervals. Every figure
and measured number here is read from the files that the notebooks write, and `make` rebuilds them all.

We worked from the paper's source text, which came without its figure images. So we compare figures with what the
captions and the text say of them; only Table II offers digits. The paper leaves some things open, and we chose:

#table(
  columns: (auto, 1fr),
  table.header[Left open][Our choice],
  [Ties], [Broken uniformly at random, between items and between the optima of a program.],
  [RoLpAl++],
  [$epsilon_0 = #facts("proposition5").epsilon0$. An empty pool that tests positive is dropped, since it makes LP1
    infeasible.],

  [InDirAl], [Our reconstruction of No-LiPo-: the $K$ suspects that leave least slack in the negative tests.],
  [Figure 4],
  [$K = $ #list-of(column("figure4", "K")). The lower bound is our derivation from Fano's inequality, for Bernoulli
    pools; we could not compare it with the paper's source.],

  [Figure 5], [$L = #facts("figure5").L$, $M = #facts("figure5").M$, and the noise levels.],
  [Table II], [A target error of #percent(facts("table2").target). The decoders' weights follow the guess of $K$.],
  [Theorem 3], [The constants, for which the paper gives no values. We prove that those of Theorem 1 serve.],
)

= The experiments

*Error against tests.* The error falls exponentially, as the paper says, and we can follow it down to
#scientific(parameters("figure2").smallest_error) (@error). The five decoders make only two curves. LP0 and LP2 are
fractional knapsacks, which sorting solves, so RoLpAl is RoAl. CoLpAl is CoAl whenever their weights agree, as they do
here, and at least $L$ scores are positive.

#plate("figure2")[Our Figure 2. RoLpAl++ must be simulated, so it stops where errors grow too rare.] <error>

#let needs(decoder) = row("figure3", decoder: decoder, L: middle.L).value
*Tests against $L$.* To clear #middle.L items at #target error, CoAl needs #needs("coal") tests and RoAl
#needs("roal"). Finding the defectives first takes #needs("indiral"), and testing one by one #needs("na1by1") (@size).
This is the paper's central point, and it holds by a wide margin. CoAl also follows the lower bound times $log K$
closely (@bound).

#plate("figure3")[Our Figure 3, with the two alternatives on their own scale.] <size>
#plate("figure4")[Our Figure 4: CoAl beside the lower bound, for two values of $K$.] <bound>

*Noise.* The decoders respond alike to either noise (@noise). The two noises are not alike: a false alarm wastes a
test, while dilution makes a defective look healthy, and costs far more.

#plate("figure5")[Our Figure 5: the error as one noise grows and the other is held.] <noise>

*A wrong $K$.* Pools sized for $Delta K$ defectives need more tests, by the factors below. The printed rows for RoAl
and RoLpAl, which are one decoder, differ by about as much as ours differ from them. So we take the gaps to be noise in
the paper's simulation.

#let labels = (roal: "RoAl", coal: "CoAl", rolpal: "RoLpAl", "rolpal++": "RoLpAl++", colpal: "CoLpAl")
#let guesses = column("table2", "Delta")
#align(center, block(breakable: false, table(
  columns: 1 + 2 * guesses.len(),
  table.header([Table II], ..guesses.map(guess => ([Ours, $Delta = #guess$], [Printed])).flatten()),
  ..for (decoder, label) in labels {
    (label,)
    for cell in rows("table2", decoder: decoder) {
      let interval = if cell.low == cell.high [exact] else [#fixed(cell.low)–#fixed(cell.high)]
      ([#fixed(cell.value) (#interval)], fixed(cell.paper))
    }
  },
)))

= The guarantees, and our corrections

#let one = facts("theorem1")
*Theorems 1 to 3* hold, and are meant to give orders of growth rather than test counts. For an error of
#percent(one.promised_error), Theorem 1 asks #whole(one.promised_tests) tests of RoAl, where #one.needed_tests suffice:
a factor of #whole(one.looseness).

#let first = facts("proposition1")
*Proposition 1* bounds the chance that $N_0 = N - K - L + 1$ healthy items all score low by the $N_0$-th power of the
chance $P_(e h)$ that one does. But the scores all count the same negative tests, and are independent only given the
outcomes. With no noise, $L = 1$ and $M = #first.counterexample_M$, the printed bound is
#scientific(first.counterexample_bound) and the exact error is #scientific(first.counterexample_truth). Conditioning on
the number $m$ of negative tests repairs it, and so does Markov's inequality:

$
  P("error") <= EE_m min{1, binom(N - K, L - 1) P_(e h)(m)^(N_0)} + K P_(e d), quad quad
  P("error") <= (N - K) / N_0 P_(e h) + K P_(e d),
$

where $P_(e d)$ is the chance that a given defective scores high. Both hold at all #first.grid_points points of a grid
on which the printed form fails at #first.printed_fails (@repair). The second is enough to prove the three theorems,
with the paper's own constants.

#plate("proposition1")[Proposition 1 as printed and as repaired. A valid bound lies above the black line.] <repair>

#let uniform = facts("corollary1")
*Corollary 1* says that one design serves every defective set. Its last step treats an item's score as if it did not
depend on the other defectives. Choose them among the items that never share a pool with the first: its pools are then
negative with chance $u (1 - q)$, against about $(1 - q) slash e$ for a healthy item. So for $u > 1 slash e$, which the
corollary allows, that defective looks the healthier. At $N = #whole(uniform.attack_N)$, $K = #whole(uniform.attack_K)$
and $u = #uniform.attack_u$, such a set defeats RoAl and CoAl in #uniform.attack_errors of #uniform.attacks draws,
against a promised chance of #scientific(uniform.attack_promised_error). For lighter dilution we prove the claimed
order for RoAl, and the paper's own parameters are covered.

*RoLpAl++* is not one decoder until a rule picks among the optima of LP1. With random ties it equals RoLpAl over the
range of Figure 2, and catches up with CoLpAl only as $L$ nears $N - K$. Preferring items with few positive pools makes
it as good as CoLpAl throughout (@ties). A solver's own preference may explain the gain that the paper saw.

#plate("proposition5")[When LP1's extra constraint matters, and what the rule for ties does.] <ties>

#let remarks = facts("discussion")
*Smaller points.* The exponent of $f_M$ has the wrong sign. As printed, the paper's two examples come to
#fixed(remarks.f_M_over_printed) and #fixed(remarks.f_M_under_printed). With the sign reversed and $u = #u$ they are
#fixed(remarks.f_M_over) and #fixed(remarks.f_M_under), as quoted. The factor $1 slash (1 - u)$ for dilution describes
the guarantee only: at $u = #remarks.noise_level$, RoAl needs #fixed(remarks.dilution_factor, digits: 1) times the tests.
In Theorem 4, $c$ must bound the centred terms; the paper's use of it is sound. Three misprints are noted in the
table, under Lemma 1 and Theorems 2 and 4.

#pagebreak()
= The claims

Each notebook, named in the first column, asserts its evidence before it records a verdict.

#table(
  columns: (2.4cm, 1fr, 1.9cm, 1.75fr),
  table.header[Where][Claim][Verdict][Evidence],
  ..for claim in every {
    let (word, fill) = verdicts.at(claim.verdict)
    let cell = table.cell.with(breakable: false)
    (cell[#claim.where \ #text(size: 8pt, raw(claim.notebook))], cell(typeset(claim.claim)))
    (cell(word, fill: fill), cell(typeset(claim.evidence)))
  },
)

#pagebreak()
= Beyond the paper

Nothing in this section is the paper's, or a test of it.

#let calibration = facts("beyond_decoder")
*A stated risk.* Belief propagation, followed by a short Gibbs run, gives each item's chance of being defective, and
the risk that the declared set holds a defective. Over the settings of @calibration, at #whole(calibration.trials) draws
each, the mean stated risk is #fixed(calibration.ratio.first()) to #fixed(calibration.ratio.last()) times the observed
error. It trusts the model, in which dilution is independent between pools. A weak real sample can vanish from all its
pools at once, so this is a tool for research and teaching, and no diagnostic device.

#plate("beyond_decoder")[Calibration of the stated risk.] <calibration>

#let largest = column("beyond_designs", "L").last()
#let with(design) = row("beyond_designs", design: design, L: largest).value
*Better pools.* The paper asks about deterministic designs, and about pools that are paths in a graph. At
$L = #largest$, a shifted transversal design needs #with("transversal") tests, against #with("bernoulli") for Bernoulli
pools and #with("balanced") for our best random design (@designs). Paths cost little in a random graph
(#with("network")) and much in a grid (#with("grid")), where neighbours share nearly all their pools.

#plate("beyond_designs")[Six designs with pools of about $N slash K$ items, decoded by belief propagation.] <designs>

*A planner, and a second round.* The planner tunes the design, the pool size and the number of items to test at all,
and confirms its choice on fresh draws. A second round retests only the most promising items, and nearly halves the
tests of the paper's best decoder (@rounds). That is adaptive testing, which the paper's setting excludes.

#plate("beyond_rounds", width: 72%)[The lower bound is for one round of Bernoulli pools, and does not bind ours.] <rounds>

#heading(numbering: none)[Reference]

[1] A. Sharma and C. R. Murthy. _Computationally Tractable Algorithms for Finding a Subset of Non-defective Items from a
Large Population._ #link("https://arxiv.org/abs/1502.04169")[arXiv:1502.04169].
