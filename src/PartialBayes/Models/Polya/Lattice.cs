using PartialBayes.Posterior;
using PartialBayes.Rows;

namespace PartialBayes.Models.Polya;

/// <summary>
/// The cells of |T′| over which a row's density is summed. Edges are Unit × 3 sinh(0.15 i): even near 0 and geometric far
/// out. They do not depend on T, which only says where the last, open cell begins.
/// </summary>
/// <param name="Row">The row.</param>
/// <param name="Unit">About the row's posterior σ.</param>
/// <param name="OpenCell">The cell that runs to infinity.</param>
internal readonly record struct Lattice(RowQuery Row, double Unit, int OpenCell)
{
    /// <summary>Each cell is tallied in this many equal parts, which passes visit in turn.</summary>
    public const int Parts = 8;

    /// <summary>Its edge is near 1e8 units. Beyond it the tail is G0's power law.</summary>
    public const int LastCell = 120;

    public static readonly float[] Edges = [.. Enumerable.Range(0, LastCell + 2).Select(cell => (float)(3 * Math.Sinh(0.15 * cell)))];

    public static double CellAt(double units) => Math.Asinh(units / 3) / 0.15;

    public static Lattice For(RowQuery row, Draw draw, double alpha)
    {
        row = row with { Noise = row.Noise.Rounded() };
        var (df, squares, law) = (row.Noise.Df, row.Noise.Df * row.Noise.Variance, draw.Base[0]);

        // The posterior mean precision under normal noise, with G0 given more than its due in case the draw lacks an atom here.
        double logTotal = Math.Log(Math.Max(draw.BaseMass, 1e-4)) + law.LogEvidence(df, squares), logPrecision = logTotal - Math.Log(law.Given(df, squares).Scale);
        for (int atom = 0; atom < draw.Weights.Length; atom++)
        {
            double logVariance = draw.LogVariances[atom], log = Math.Log(draw.Weights[atom]) - (df * logVariance + squares * Math.Exp(-logVariance)) / 2;
            (logTotal, logPrecision) = (Special.LogAdd(logTotal, log), Special.LogAdd(logPrecision, log - logVariance));
        }

        double unit = Math.Exp((logTotal - logPrecision) / 2) * Math.Max(1, Math.Sqrt(row.Rank) / 4);

        // Wide enough for a 99% interval at least, so that asking for one leaves the p-value as it is.
        double logAlpha = Math.Log(alpha < 0.01 ? alpha : 0.01), heavy = Math.Max(1, df + law.Df);
        double critical = Math.Sqrt(heavy * (Math.Exp(Math.Min(30, (row.Rank - 2 - 2 * logAlpha) / heavy)) - 1)) * (df == 0 ? 3 : 1) / Math.Max(1, Math.Sqrt(row.Rank) / 4);
        double cell = Math.Max(CellAt(critical), CellAt(row.Reach / unit) + 1);
        return new(row, unit, cell < LastCell ? (int)cell + 1 : LastCell);
    }
}
