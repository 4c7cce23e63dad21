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

    // For each cell.
    private readonly (Floats Squares, Floats LogSd)[] aims;

    // For each node. Its prior over its proposal's chance is kept apart until one loop takes all the logs.
    private readonly Floats[] sizes, uniforms, logSds, priorOdds, logWeights, inverseSds, precisions;

    // Each step is a loop of its own, so that the nodes overlap in the processor.
    private void Pass(int pass, int batch, LatticeTail tally)
    {
        Floats state = SplitOffsets() / (Lanes.Exp(logUnit - logSd) * (float)Tree.Sd) + shift;
        Floats stateSize = Vector.Abs(state);
        Floats stateNode = CellOf(stateSize) * 2 + OneWhere(Vector.LessThan(state, Floats.Zero));
        DrawSizes(pass, stateNode, stateSize);
        DrawVariances(pass, stateNode);
        WeighScales();
        WeighDensities();
        tally.Add(pass, batch, logWeights, precisions, stateNode, stateSize);
    }

    // Each size is weighted by the inverse of its chance. A node's number for its variance is drawn here too, so that
    // it does not depend on how many nodes the other lanes need.
    private void DrawSizes(int pass, Floats stateNode, Floats stateSize)
    {
        Floats power = Vector.MinNative(Vector.MaxNative(rows.Df * 0.5f, Floats.One), Lanes.Of(LargestParetoPower));
        for (int node = 0; node < sizes.Length; node++)
        {
            float low = Lattice.Edges[node / 2];
            float width = Lattice.Edges[node / 2 + 1] - low;
            Integers isState = Vector.Equals(stateNode, Lanes.Of(node));
            Floats within = (Lanes.Of(LatticeTail.PartOf(pass, node)) + random.Uniform()) * (1f / Lattice.Parts);
            Floats drawnSize = Lanes.MultiplyAdd(within, Lanes.Of(width), Lanes.Of(low));
            sizes[node] = Vector.ConditionalSelect(isState, stateSize, drawnSize);
            uniforms[node] = random.Uniform();
            logWeights[node] = Lanes.Of(Lattice.LogWidths[node / 2]);
            Integers open = Vector.Equals(openCell, Lanes.Of(node / 2));
            if (open != Integers.Zero)
            {
                Floats stateBeyond = Lanes.Log(stateSize * (1 / low));
                Floats logBeyond = Vector.ConditionalSelect(isState, stateBeyond, -Lanes.Log(within) / power);
                Floats paretoWeight = (power + Floats.One) * logBeyond + Lanes.Log(Lanes.Of(low) / power);
                sizes[node] = Vector.ConditionalSelect(open, Lanes.Exp(logBeyond) * low, sizes[node]);
                logWeights[node] = Vector.ConditionalSelect(open, paretoWeight, logWeights[node]);
            }
        }
    }

    private void DrawVariances(int pass, Floats stateNode)
    {
        Floats df = rows.Df + Lanes.Of(rank);
        for (int cell = 0; cell < cells; cell++)
        {
            float chance = BaseChance(cell);
            var (allSquares, centre) = aims[cell];
            proposal.Aim(centre, df, heavyTails: false);
            for (int node = 2 * cell; node < 2 * cell + 2; node++)
            {
                Integers isState = Vector.Equals(stateNode, Lanes.Of(node));
                Integers drawnFromBase = UsesBase(pass, node, chance) ? Integers.AllBitsSet : default;
                Integers nodeFromBase = Vector.ConditionalSelect(isState, fromBase, drawnFromBase);
                Floats drawnLogSd = Propose(drawnFromBase, uniforms[node], df, allSquares);
                logSds[node] = Vector.ConditionalSelect(isState, logSd, drawnLogSd);
                priorOdds[node] = Vector.ConditionalSelect(nodeFromBase, Floats.One, OddsOfAtom(logSds[node], chance));
                if (nodeFromBase != Integers.Zero)
                {
                    Floats ofBase = LogOddsOfBase(logSds[node], chance, df, allSquares);
                    logWeights[node] += Vector.ConditionalSelect(nodeFromBase, ofBase, Floats.Zero);
                }
            }
        }
    }

    // In an F test a size stands for a whole sphere.
    private void WeighScales()
    {
        Floats df = rows.Df + Lanes.Of(rank);
        for (int node = 0; node < sizes.Length; node++)
        {
            Floats logScale = Vector.MinNative(logUnit - logSds[node], Lanes.Of(LaneRows.LargestLogScale));
            inverseSds[node] = Lanes.Exp(logScale);
            precisions[node] = inverseSds[node] * inverseSds[node];
            logWeights[node] += df * logScale;
        }

        for (int node = 0; node < sizes.Length; node++)
        {
            logWeights[node] += Lanes.Log(priorOdds[node]) + (rank > 1 ? Lanes.Log(sizes[node]) * (rank - 1) : default);
        }
    }

    private void WeighDensities()
    {
        Floats logTreeJacobian = Lanes.Of(density.LogJacobian(rows));
        Floats toResiduals = Lanes.Exp(rows.LogSd - logUnit);
        for (int node = 0; node < sizes.Length; node++)
        {
            Floats scale = inverseSds[node] * (float)Tree.Sd;
            Floats distance = ((node % 2 == 0 ? sizes[node] : -sizes[node]) - shift) * scale;
            var noise = new OnLine(rows.Residuals, scale * toResiduals, across, line, distance);
            Floats logWeight = logWeights[node] + logTreeJacobian + density.Log(rows, noise, leaves);
            Integers pastItsLattice = Vector.LessThan(openCell, Lanes.Of(node / 2));
            logWeights[node] = Vector.ConditionalSelect(pastItsLattice, Lanes.Of(Lanes.LogZero), logWeight);
        }
    }

    // A cell's squares with T at its middle, in lattice units, and the log σ that they suggest.
    private (Floats Squares, Floats LogSd) AimAt(int cell)
    {
        float middle = (Lattice.Edges[cell] + Lattice.Edges[cell + 1]) / 2;
        Floats allSquares = squares + Lanes.Of(middle * middle);
        return (allSquares, logUnit + Lanes.Log(allSquares / (rows.Df + Lanes.Of(rank))) * 0.5f);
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
        Floats place = default, squaredLength = default;
        Array.Clear(line);
        foreach (Floats[] direction in directions)
        {
            place = default;
            for (int j = 0; j < line.Length; j++)
            {
                place = Lanes.MultiplyAdd(offsets[j], direction[j], place);
            }

            squaredLength += place * place;
            for (int j = 0; j < line.Length; j++)
            {
                line[j] = rank == 1 ? direction[j] : Lanes.MultiplyAdd(direction[j], place, line[j]);
            }
        }

        place = rank == 1 ? place : Vector.SquareRoot(squaredLength + Lanes.Of(LeastSquare));
        for (int j = 0; j < line.Length; j++)
        {
            line[j] = rank == 1 ? line[j] : line[j] / place;
            across[j] = offsets[j] - line[j] * place;
        }

        return place;
    }
}
