using PartialBayes.Posterior;

namespace PartialBayes.Models.Polya;

/// <summary>
/// The mass of T′ in each part of each cell, on either side of 0, for a vector of rows and each batch of draws. Once
/// finished, it is the null distribution of one lane at a time.
/// </summary>
internal sealed class LatticeTail(Lattice[] lattices, int cells, int batches, double baseDf, float fall) : NullDistribution
{
    private readonly int parts = cells * Lattice.Parts;

    // Batch × side × part, with the pooled batches last. A mass is sum × e^top while passes are added, and then `tops`
    // becomes the log of all mass from that part outward.
    private readonly Floats[] tops = [.. Enumerable.Repeat(Lanes.Of(Lanes.LogZero), (batches + 1) * 2 * cells * Lattice.Parts)];
    private readonly Floats[] sums = new Floats[batches * 2 * cells * Lattice.Parts], stateMasses = new Floats[batches * 2 * cells * Lattice.Parts];
    private Floats precision, passes, usualMass;
    private int lane;

    public override double PosteriorVariance => lattices[lane].Unit * lattices[lane].Unit * passes[lane] / precision[lane];

    /// <summary>The part of its cell that a node visits. Neighbouring nodes differ, which steadies each pass's total.</summary>
    public static int PartOf(int pass, int node) => (3 * pass + 5 * node) % Lattice.Parts;

    /// <summary>Adds one pass. Node 2c is cell c on the positive side, and 2c + 1 on the negative.</summary>
    public void Add(int pass, int batch, Floats[] logWeights, Floats[] precisions, Floats stateNode, Floats stateSize)
    {
        Floats top = logWeights[0], total = default, weightedPrecision = default, stateWeight = default;
        foreach (Floats logWeight in logWeights)
        {
            top = Vector.MaxNative(top, logWeight);
        }

        for (int node = 0; node < logWeights.Length; node++)
        {
            Floats gap = logWeights[node] - top, weight = Lanes.Exp(Vector.MaxNative(gap, Lanes.Of(-40))) & Vector.AsVectorSingle(Vector.GreaterThan(gap, Lanes.Of(-40)));
            (total, weightedPrecision) = (total + weight, Lanes.MultiplyAdd(weight, precisions[node], weightedPrecision));
            stateWeight = Vector.ConditionalSelect(Vector.Equals(stateNode, Lanes.Of(node)), weight, stateWeight);
        }

        // Under a tree with empty leaves the walk may miss the few states that fit, and find only mass far out. Such a
        // pass has far less mass than usual, and counts in proportion.
        top += Lanes.Log(total);
        usualMass = pass == 0 ? top : usualMass + Vector.MaxNative(top - usualMass, Lanes.Of(-1)) * 0.125f;
        Floats logShare = Vector.MinNative(top - usualMass + Lanes.Of(fall), Floats.Zero), share = Lanes.Exp(logShare);
        (precision, passes, top, stateWeight) = (precision + share * weightedPrecision / total, passes + share, top - logShare, share * stateWeight / total);
        for (int node = 0; node < logWeights.Length; node++)
        {
            int slot = (2 * batch + node % 2) * parts + node / 2 * Lattice.Parts + PartOf(pass, node);
            Floats log = Vector.ConditionalSelect(Vector.Equals(stateNode, Lanes.Of(node)), Lanes.Of(Lanes.LogZero), logWeights[node] - top);
            Floats ratio = Lanes.Exp(Vector.MaxNative(-Vector.Abs(log - tops[slot]), Lanes.Of(-40)));
            sums[slot] = Vector.ConditionalSelect(Vector.GreaterThan(log, tops[slot]), Lanes.MultiplyAdd(sums[slot], ratio, Floats.One), sums[slot] + ratio);
            tops[slot] = Vector.MaxNative(tops[slot], log);
        }

        // The state falls in a part of its own choosing.
        Span<float> masses = stateMasses.Flat();
        for (int row = 0; row < lattices.Length; row++)
        {
            int node = (int)stateNode[row], cell = node / 2;
            int part = Math.Clamp((int)((stateSize[row] - Lattice.Edges[cell]) / (Lattice.Edges[cell + 1] - Lattice.Edges[cell]) * Lattice.Parts), 0, Lattice.Parts - 1);
            masses[((2 * batch + node % 2) * parts + cell * Lattice.Parts + part) * Lanes.Count + row] += stateWeight[row];
        }
    }

    public LatticeTail Finish()
    {
        Floats logPasses = Lanes.Log(passes / batches);
        for (int side = 0; side < 2 * batches; side++)
        {
            Floats beyond = Lanes.Of(Lanes.LogZero);
            for (int part = parts - 1; part >= 0; part--)
            {
                int slot = side * parts + part, pooled = (2 * batches + side % 2) * parts + part;
                Floats ofStates = Vector.ConditionalSelect(Vector.GreaterThan(stateMasses[slot], Floats.Zero), Lanes.Log(stateMasses[slot]), Lanes.Of(Lanes.LogZero));
                beyond = Lanes.LogAdd(beyond, Lanes.LogAdd(tops[slot] + Lanes.Log(sums[slot]), ofStates));
                tops[slot] = beyond - logPasses;
                tops[pooled] = Lanes.LogAdd(tops[pooled], tops[slot] - Lanes.Of(MathF.Log(batches)));
            }
        }

        return this;
    }

    public LatticeTail Select(int row)
    {
        lane = row;
        return this;
    }

    public override double LogTail(double size, Span<double> perBatch) => LogShiftedTail(size, 0, perBatch);

    public override double LogShiftedTail(double size, double shift, Span<double> perBatch)
    {
        double Shifted(int batch, double by) => Special.LogAdd(LogBeyond(batch, 0, size - by), LogBeyond(batch, 1, size + by));
        double up = Shifted(batches, shift), down = shift == 0 ? up : Shifted(batches, -shift);
        for (int batch = 0; batch < perBatch.Length; batch++)
        {
            perBatch[batch] = Shifted(batch, up >= down ? shift : -shift);
        }

        return Math.Max(up, down);
    }

    // log P(T′ ≥ size) on side 0, and log P(−T′ ≥ size) on side 1.
    private double LogBeyond(int batch, int side, double size)
    {
        if (size < 0)
        {
            return Special.Log1p(-Math.Min(1, Math.Exp(LogBeyond(batch, 1 - side, -size))));
        }

        Lattice lattice = lattices[lane];
        double units = size / lattice.Unit, last = Lattice.Edges[lattice.OpenCell];
        double At(int part) => tops[(2 * batch + side) * parts + part][lane];
        if (!(units < last))
        {
            return At(lattice.OpenCell * Lattice.Parts) - (lattice.Row.Noise.Df + baseDf) * Math.Log(units / last);
        }

        int cell = Math.Min((int)Lattice.CellAt(units), lattice.OpenCell - 1);
        double place = Math.Clamp((units - Lattice.Edges[cell]) / (Lattice.Edges[cell + 1] - Lattice.Edges[cell]), 0, 1 - 1e-12) * Lattice.Parts;
        int below = cell * Lattice.Parts + (int)place;
        return At(below) + (place - (int)place) * Math.Max(At(below + 1) - At(below), -1e4);
    }
}
