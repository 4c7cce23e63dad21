using PartialBayes.Posterior;

namespace PartialBayes.Models.Polya;

/// <summary>
/// The mass of T′ in each part of each cell, on either side of 0, for a vector of rows and each batch of draws. Once
/// finished, it is the null distribution of one lane at a time.
/// </summary>
/// <param name="lattices">One for each lane.</param>
/// <param name="cells">The most that any lane has.</param>
/// <param name="batches">Of draws.</param>
/// <param name="baseDf">G0's, which sets the power law beyond the lattice.</param>
/// <param name="fall">How far, in logs, a pass's mass may lie below the usual before it counts less.</param>
internal sealed class LatticeTail(Lattice[] lattices, int cells, int batches, double baseDf, float fall)
    : NullDistribution
{
    // A term that is this far below the largest, in logs, adds nothing to a float.
    private const float Negligible = -40;

    // The usual log mass follows each pass at this rate, and sees a drop of at most this much. Following faster would
    // keep up better with a new draw, but would soon take a run of missed passes for usual.
    private const float UsualRate = 0.125f;
    private const float LargestUsualDrop = 1;

    // The steepest fall of a log tail area across one part, which keeps an empty part's log 0 out of an interpolation.
    private const double SteepestFall = -1e4;

    private readonly int parts = cells * Lattice.Parts;

    // Batch × side × part, with the pooled batches last. A mass is sum × e^top while passes are added, and then `tops`
    // becomes the log of all mass from that part outward.
    private readonly Floats[] tops =
        [.. Enumerable.Repeat(Lanes.Of(Lanes.LogZero), (batches + 1) * 2 * cells * Lattice.Parts)];

    private readonly Floats[] sums = new Floats[batches * 2 * cells * Lattice.Parts];
    private readonly Floats[] stateMasses = new Floats[batches * 2 * cells * Lattice.Parts];
    private Floats precision, passes, usualLogMass;
    private int lane;

    public override double PosteriorVariance =>
        lattices[lane].Unit * lattices[lane].Unit * passes[lane] / precision[lane];

    public override int MostBatches => batches;

    /// <summary>The part of its cell that a node visits. Neighbours differ, which steadies a pass's total.</summary>
    public static int PartOf(int pass, int node) => (3 * pass + 5 * node) % Lattice.Parts;

    /// <summary>Adds one pass. Node 2c is cell c on the positive side, and 2c + 1 on the negative.</summary>
    public void Add(int pass, int batch, Floats[] logWeights, Floats[] precisions, Floats stateNode, Floats stateSize)
    {
        Floats top = logWeights[0];
        foreach (Floats logWeight in logWeights)
        {
            top = Vector.MaxNative(top, logWeight);
        }

        Floats total = default, weightedPrecision = default, stateWeight = default;
        for (int node = 0; node < logWeights.Length; node++)
        {
            Floats gap = logWeights[node] - top;
            Floats matters = Vector.AsVectorSingle(Vector.GreaterThan(gap, Lanes.Of(Negligible)));
            Floats weight = Lanes.Exp(Vector.MaxNative(gap, Lanes.Of(Negligible))) & matters;
            total += weight;
            weightedPrecision = Lanes.MultiplyAdd(weight, precisions[node], weightedPrecision);
            stateWeight = Vector.ConditionalSelect(Vector.Equals(stateNode, Lanes.Of(node)), weight, stateWeight);
        }

        Floats logMass = top + Lanes.Log(total);
        Floats logShare = LogShareOfPass(pass, logMass);
        Floats share = Lanes.Exp(logShare);
        precision += share * weightedPrecision / total;
        passes += share;
        AddNodes(pass, batch, logWeights, logMass - logShare, stateNode);
        AddStates(batch, share * stateWeight / total, stateNode, stateSize);
    }

    /// <summary>Turns the masses into tail areas, after the last pass.</summary>
    public LatticeTail Finish()
    {
        Floats logPasses = Lanes.Log(passes / batches);
        for (int side = 0; side < 2 * batches; side++)
        {
            Floats beyond = Lanes.Of(Lanes.LogZero);
            for (int part = parts - 1; part >= 0; part--)
            {
                int slot = side * parts + part;
                int pooled = (2 * batches + side % 2) * parts + part;
                Integers visited = Vector.GreaterThan(stateMasses[slot], Floats.Zero);
                Floats logStates = Lanes.Log(stateMasses[slot]);
                Floats ofStates = Vector.ConditionalSelect(visited, logStates, Lanes.Of(Lanes.LogZero));
                Floats ofNodes = tops[slot] + Lanes.Log(sums[slot]);
                beyond = Lanes.LogAdd(beyond, Lanes.LogAdd(ofNodes, ofStates));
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
        double Shifted(int batch, double by) =>
            Special.LogAdd(LogBeyond(batch, 0, size - by), LogBeyond(batch, 1, size + by));

        double up = Shifted(batches, shift);
        double down = shift == 0 ? up : Shifted(batches, -shift);
        for (int batch = 0; batch < perBatch.Length; batch++)
        {
            perBatch[batch] = Shifted(batch, up >= down ? shift : -shift);
        }

        return Math.Max(up, down);
    }

    // Under a tree with empty leaves the walk may miss the few states that fit, and find only mass far out. Such a
    // pass has far less mass than usual, and counts in proportion. That trades a small bias for no wild tail areas.
    private Floats LogShareOfPass(int pass, Floats logMass)
    {
        Floats change = Vector.MaxNative(logMass - usualLogMass, Lanes.Of(-LargestUsualDrop));
        usualLogMass = pass == 0 ? logMass : usualLogMass + change * UsualRate;
        return Vector.MinNative(logMass - usualLogMass + Lanes.Of(fall), Floats.Zero);
    }

    // Every node but the state.
    private void AddNodes(int pass, int batch, Floats[] logWeights, Floats logTotal, Floats stateNode)
    {
        for (int node = 0; node < logWeights.Length; node++)
        {
            int slot = FirstSlot(batch, node) + PartOf(pass, node);
            Integers isState = Vector.Equals(stateNode, Lanes.Of(node));
            Floats log = Vector.ConditionalSelect(isState, Lanes.Of(Lanes.LogZero), logWeights[node] - logTotal);
            Floats ratio = Lanes.Exp(Vector.MaxNative(-Vector.Abs(log - tops[slot]), Lanes.Of(Negligible)));
            Integers isNewTop = Vector.GreaterThan(log, tops[slot]);
            Floats underNewTop = Lanes.MultiplyAdd(sums[slot], ratio, Floats.One);
            sums[slot] = Vector.ConditionalSelect(isNewTop, underNewTop, sums[slot] + ratio);
            tops[slot] = Vector.MaxNative(tops[slot], log);
        }
    }

    // A state falls in a part of its own choosing, which differs from lane to lane.
    private void AddStates(int batch, Floats weight, Floats stateNode, Floats stateSize)
    {
        Span<float> masses = stateMasses.Flat();
        for (int row = 0; row < lattices.Length; row++)
        {
            int node = (int)stateNode[row];
            float low = Lattice.Edges[node / 2];
            float within = (stateSize[row] - low) / (Lattice.Edges[node / 2 + 1] - low);
            int part = Math.Clamp((int)(within * Lattice.Parts), 0, Lattice.Parts - 1);
            masses[(FirstSlot(batch, node) + part) * Lanes.Count + row] += weight[row];
        }
    }

    private int FirstSlot(int batch, int node) => (2 * batch + node % 2) * parts + node / 2 * Lattice.Parts;

    // log P(T′ ≥ size) on side 0, and log P(−T′ ≥ size) on side 1.
    private double LogBeyond(int batch, int side, double size)
    {
        if (size < 0)
        {
            return Special.Log1p(-Math.Min(1, Math.Exp(LogBeyond(batch, 1 - side, -size))));
        }

        Lattice lattice = lattices[lane];
        double units = size / lattice.Unit;
        double last = Lattice.Edges[lattice.OpenCell];
        double At(int part) => tops[(2 * batch + side) * parts + part][lane];
        if (!(units < last))
        {
            return At(lattice.OpenCell * Lattice.Parts) - (lattice.Row.Noise.Df + baseDf) * Math.Log(units / last);
        }

        int cell = Math.Min((int)Lattice.CellAt(units), lattice.OpenCell - 1);
        double within = (units - Lattice.Edges[cell]) / (Lattice.Edges[cell + 1] - Lattice.Edges[cell]);
        double place = Math.Clamp(within, 0, 1 - 1e-12) * Lattice.Parts;
        int below = cell * Lattice.Parts + (int)place;
        return At(below) + (place - (int)place) * Math.Max(At(below + 1) - At(below), SteepestFall);
    }
}
