namespace PartialBayes.Models.Polya;

// A pass puts one node in each cell of the line through the state, each with a variance of its own, and the state
// itself stands for its cell. For a state that has settled, the nodes' normalized weights are then unbiased however
// rough the density (conditional importance sampling). LatticeTail lets a pass count less when the state has not.
internal sealed partial class LatticeWalk
{
    // The open cell's node is Pareto, with a power of half the df but at most this. A tail that is too heavy only
    // wastes nodes, while one that is too light would give wild weights.
    private const float LargestParetoPower = 6;

    // Keeps a root or a log of squares away from 0.
    private const float LeastSquare = 1e-30f;

    // For each sample: the direction of the line, and the offsets' part across it.
    private readonly Floats[] line, across;

    // For each node.
    private readonly Floats[] logWeights, precisions;

    private void Pass(int pass, int batch, LatticeTail tally)
    {
        Floats state = SplitOffsets() / (Lanes.Exp(logUnit - logSd) * (float)Tree.Sd) + shift;
        Floats stateSize = Vector.Abs(state);
        Floats stateNode = CellOf(stateSize) * 2 + OneWhere(Vector.LessThan(state, Floats.Zero));
        Floats df = rows.Df + Lanes.Of(rank);
        Floats squares = Squares;
        Floats logTreeJacobian = Lanes.Of(density.LogJacobian(rows));
        Floats toResiduals = Lanes.Exp(rows.LogSd - logUnit);
        Floats power = Vector.MinNative(Vector.MaxNative(rows.Df * 0.5f, Floats.One), Lanes.Of(LargestParetoPower));
        for (int cell = 0; cell < cells; cell++)
        {
            float low = Lattice.Edges[cell];
            float width = Lattice.Edges[cell + 1] - low;
            float middle = low + width / 2;
            float chance = BaseChance(cell);
            Floats allSquares = squares + Lanes.Of(middle * middle);
            Floats logWidth = Lanes.Of(MathF.Log(width));
            Integers open = Vector.Equals(openCell, Lanes.Of(cell));
            proposal.Aim(logUnit + Lanes.Log(allSquares / df) * 0.5f, df, heavyTails: false);
            for (int node = 2 * cell; node < 2 * cell + 2; node++)
            {
                // The node's size, weighted by the inverse of its chance.
                Integers isState = Vector.Equals(stateNode, Lanes.Of(node));
                Floats within = (Lanes.Of(LatticeTail.PartOf(pass, node)) + random.Uniform()) * (1f / Lattice.Parts);
                Floats drawnSize = Lanes.MultiplyAdd(within, Lanes.Of(width), Lanes.Of(low));
                Floats size = Vector.ConditionalSelect(isState, stateSize, drawnSize);
                Floats logWeight = logWidth;
                if (open != Integers.Zero)
                {
                    Floats stateBeyond = Lanes.Log(stateSize * (1 / low));
                    Floats logBeyond = Vector.ConditionalSelect(isState, stateBeyond, -Lanes.Log(within) / power);
                    Floats paretoWeight = (power + Floats.One) * logBeyond + Lanes.Log(Lanes.Of(low) / power);
                    size = Vector.ConditionalSelect(open, Lanes.Exp(logBeyond) * low, size);
                    logWeight = Vector.ConditionalSelect(open, paretoWeight, logWeight);
                }

                // Its variance.
                Integers drawnFromBase = UsesBase(pass, node, chance) ? Integers.AllBitsSet : default;
                Integers nodeFromBase = Vector.ConditionalSelect(isState, fromBase, drawnFromBase);
                Floats drawnLogSd = Propose(drawnFromBase, random.Uniform(), df, allSquares);
                Floats nodeLogSd = Vector.ConditionalSelect(isState, logSd, drawnLogSd);
                Floats logScale = Vector.MinNative(logUnit - nodeLogSd, Lanes.Of(LaneRows.LargestLogScale));
                Floats inverseSd = Lanes.Exp(logScale);
                Floats scale = inverseSd * (float)Tree.Sd;

                // Its density. In an F test a size stands for a whole sphere.
                Floats distance = ((node % 2 == 0 ? size : -size) - shift) * scale;
                var noise = new OnLine(rows.Residuals, scale * toResiduals, across, line, distance);
                Floats logLikelihood = density.Log(rows, noise, leaves) + df * logScale + logTreeJacobian;
                logWeight += logLikelihood + LogPriorOverProposal(nodeFromBase, nodeLogSd, chance, df, allSquares);
                logWeight += rank > 1 ? Lanes.Log(size) * (rank - 1) : default;

                Integers pastItsLattice = Vector.LessThan(openCell, Lanes.Of(cell));
                logWeights[node] = Vector.ConditionalSelect(pastItsLattice, Lanes.Of(Lanes.LogZero), logWeight);
                precisions[node] = inverseSd * inverseSd;
            }
        }

        tally.Add(pass, batch, logWeights, precisions, stateNode, stateSize);
    }

    private static Floats OneWhere(Integers mask) => Floats.One & Vector.AsVectorSingle(mask);

    private Floats CellOf(Floats size)
    {
        Floats found = default;
        for (int cell = 1; cell < cells; cell++)
        {
            found += OneWhere(Vector.GreaterThanOrEqual(size, Lanes.Of(Lattice.Edges[cell])));
        }

        return Vector.MinNative(found, openCell);
    }

    // All lanes turn to G0 together, so that most nodes can skip it.
    private bool UsesBase(int pass, int node, float chance)
    {
        const int Bits = 24;
        ulong hash = RandomStream.Mix(posterior.Seed + ((ulong)pass << 8) + (ulong)node);
        return hash >> (64 - Bits) < chance * (1 << Bits);
    }

    // Splits the offsets into the line through the state and the part across it. Returns the state's place on the line.
    private Floats SplitOffsets()
    {
        Floats place = default, squares = default;
        Array.Clear(line);
        foreach (Floats[] direction in directions)
        {
            place = default;
            for (int j = 0; j < line.Length; j++)
            {
                place = Lanes.MultiplyAdd(offsets[j], direction[j], place);
            }

            squares += place * place;
            for (int j = 0; j < line.Length; j++)
            {
                line[j] = rank == 1 ? direction[j] : Lanes.MultiplyAdd(direction[j], place, line[j]);
            }
        }

        place = rank == 1 ? place : Vector.SquareRoot(squares + Lanes.Of(LeastSquare));
        for (int j = 0; j < line.Length; j++)
        {
            line[j] = rank == 1 ? line[j] : line[j] / place;
            across[j] = offsets[j] - line[j] * place;
        }

        return place;
    }
}
