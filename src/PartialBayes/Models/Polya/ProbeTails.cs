using PartialBayes.Posterior;
using PartialBayes.Rows;

namespace PartialBayes.Models.Polya;

/// <summary>
/// The probe rows' tail areas under one draw, along the design's last direction and over a few values of the other
/// coordinates. The rule is fixed, with a node in each lane, so that no noise of its own hides how the chain moves.
/// </summary>
internal sealed class ProbeTails
{
    private const int PerSide = 32, Lines = 6;

    private readonly (Floats[] Residuals, Floats[] Direction, (Floats[] Across, double LogWeight)[] Lines, double LogSd, double Df)[] probes;
    private readonly Floats[] nodes = new Floats[2 * PerSide / Lanes.Count], logWidths = new Floats[2 * PerSide / Lanes.Count];

    public ProbeTails(NoiseRow[] rows, Design design, bool symmetric)
    {
        var random = new RandomStream(0, 0);
        static Floats[] Broadcast(double[] values) => Array.ConvertAll(values, value => Lanes.Of((float)value));
        probes = Array.ConvertAll(rows, row =>
        {
            int last = row.Pattern.Aliased.AsSpan().LastIndexOf((byte)0);
            double[] basis = design.Basis(row.Pattern), direction = last < 0 ? new double[design.Samples] : basis[(last * design.Samples)..((last + 1) * design.Samples)];

            // Drawn as under normal noise, and weighted by the inverse of that density.
            (Floats[], double) Line(int _)
            {
                double[] across = new double[design.Samples];
                for (int column = 0; column < last; column++)
                {
                    Spans.AddScaled(across, random.Normal(), basis.AsSpan(column * design.Samples));
                }

                return (Broadcast(across), Spans.Dot(across, across) / 2);
            }

            Floats[] residuals = new LaneRows([row], design, new Floats[design.Matrix.Length], symmetric).Residuals;
            return (Array.ConvertAll(residuals, value => Lanes.Of(value[0])), Broadcast(direction),
                Enumerable.Range(0, row.Pattern.Rank > 1 ? Lines : 1).Select(Line).ToArray(), Math.Log(row.Variance) / 2, row.Df);
        });

        // In units of S: even up to 4, then geometric. Both multiples are edges.
        static double Edge(int i) => i <= PerSide / 2 ? 8.0 * i / PerSide : 4 * Math.Exp(0.05 * (i - PerSide / 2) * (1 + 0.15 * (i - PerSide / 2)));
        for (int i = 0; i < 2 * PerSide; i++)
        {
            (nodes.Flat()[i], logWidths.Flat()[i]) = ((float)((Edge(i / 2) + Edge(i / 2 + 1)) / (i % 2 == 0 ? 2 : -2)), (float)Math.Log(Edge(i / 2 + 1) - Edge(i / 2)));
        }
    }

    public float[] Log10Tails(Draw draw, Tree tree, Work work)
    {
        var tails = new List<float>();
        var (masses, leaves) = (new Floats[nodes.Length], new Integers[probes[0].Residuals.Length]);
        foreach (var (residuals, direction, lines, logSd, df) in probes)
        {
            work.Check();
            Floats[][] offsets = [.. lines.Select(line => Array.ConvertAll(line.Across, value => value * (float)tree.Sd))];
            void Add(double logVariance, double logWeight)
            {
                double logScale = Math.Min(30, logSd - logVariance / 2);
                Floats scale = Lanes.Of((float)(Math.Exp(logScale) * tree.Sd));
                for (int line = 0; line < lines.Length; line++)
                {
                    Floats common = Lanes.Of((float)(logWeight + lines[line].LogWeight + (df + 1) * logScale));
                    for (int i = 0; i < nodes.Length; i++)
                    {
                        masses[i] = Lanes.LogAdd(masses[i], tree.LogDensity(new OnLine(residuals, scale, offsets[line], direction, nodes[i] * scale), leaves) + common + logWidths[i]);
                    }
                }
            }

            Array.Fill(masses, Lanes.Of(Lanes.LogZero));
            double nearest = draw.LogVariances.Min(logVariance => Math.Abs(logVariance - 2 * logSd));
            for (int atom = 0; atom < draw.Weights.Length; atom++)
            {
                if (Math.Abs(draw.LogVariances[atom] - 2 * logSd) <= nearest + 12 / Math.Sqrt(df))
                {
                    Add(draw.LogVariances[atom], Math.Log(draw.Weights[atom]));
                }
            }

            // G0, by three points around where the row and T = 4 S put the variance.
            InverseChiSquare law = draw.Base[0], posterior = law.Given(df + 1, (df + 16) * Math.Exp(2 * logSd));
            double step = 1.5 * Math.Sqrt(2 / posterior.Df);
            for (int point = -1; point <= 1; point++)
            {
                double logVariance = Math.Log(posterior.Scale) + point * step;
                Add(logVariance, Math.Log(draw.BaseMass * step) + law.LogConstant + law.LogKernel(logVariance));
            }

            double[] logs = [.. masses.Flat().ToArray().Select(mass => (double)mass)];
            tails.AddRange(Probes.Multiples.Select(multiple => (float)((Special.LogSum(logs.AsSpan((int)(multiple * PerSide / 4))) - Special.LogSum(logs)) / Special.Log10)));
        }

        return [.. tails];
    }
}
