using PartialBayes.Posterior;
using PartialBayes.Rows;

namespace PartialBayes.Models.Polya;

/// <summary>
/// Integrates T′ for one vector of rows over the stored draws. Under each draw a row's variance and offsets take a few
/// Metropolis-Hastings steps. A pass then puts one node in each cell of the line through that state, each with an atom
/// of its own, and the state itself stands for its cell. That makes the nodes' normalized weights exactly unbiased
/// however rough the density (conditional importance sampling), so the error only ever shows as noise.
/// </summary>
internal sealed class LatticeWalk
{
    private const int Recovery = 32;

    private readonly PolyaPosterior posterior;
    private readonly Lattice[] lattices;
    private readonly LaneRows rows;
    private readonly LaneRandom source, random;
    private readonly OffsetMove offsetMove;
    private readonly AtomProposal proposal = new();
    private readonly Floats[][] directions;
    private readonly Floats[] offsets, across, line, logWeights, precisions;
    private readonly Integers[] leaves;
    private readonly Floats logUnit, shift, openCell;
    private readonly int rank, cells;

    // A drop in log density that the leaves' ordinary roughness does not explain.
    private readonly float fall;
    private Draw draw;
    private Tree tree;
    private float logBaseConstant;

    // The state, beside the offsets: log σ, and whether it is G0's rather than an atom's.
    private Floats logSd, logDensity;
    private Integers fromBase;

    public LatticeWalk(PolyaPosterior posterior, Lattice[] lattices, Design design, Floats[] completeBasis)
    {
        (this.posterior, this.lattices, draw, tree) = (posterior, lattices, posterior.Draws[0], posterior.Trees[0]);
        (rank, cells, fall) = (lattices[0].Row.Rank, lattices.Max(lattice => lattice.OpenCell) + 1, 4 + 0.5f * MathF.Sqrt(design.Samples));
        rows = new([.. lattices.Select(lattice => lattice.Row.Noise)], design, completeBasis, tree.Prior.Symmetric);
        (offsets, across, line, leaves) = (new Floats[design.Samples], new Floats[design.Samples], new Floats[design.Samples], new Integers[design.Samples]);
        (logWeights, precisions, directions) = (new Floats[2 * cells], new Floats[2 * cells], [.. Enumerable.Range(0, rank).Select(_ => new Floats[design.Samples])]);

        // A row's random numbers come from its own S², so its result does not depend on its place or its neighbours.
        ulong[] seeds = new ulong[Lanes.Count];
        for (int lane = 0; lane < lattices.Length; lane++)
        {
            RowQuery row = lattices[lane].Row;
            double[] basis = design.Basis(row.Noise.Pattern);
            for (int m = 0; m < rank; m++)
            {
                double[] direction = new double[design.Samples];
                for (int j = 0; j < design.Columns; j++)
                {
                    Spans.AddScaled(direction, row.Directions[m][j], basis.AsSpan(j * design.Samples));
                }

                // A contrast and its negative get the same numbers.
                double sign = Array.Find(direction, value => Math.Abs(value) > 1e-9) < 0 ? -1 : 1;
                LaneRows.SetLane(directions[m], lane, Array.ConvertAll(direction, value => sign * value));
                shift = Vector.WithElement(shift, lane, (float)(sign * row.Shift / lattices[lane].Unit));
            }

            seeds[lane] = RandomStream.Mix((ulong)BitConverter.DoubleToInt64Bits(row.Noise.Variance)) ^ posterior.Seed;
            (logUnit, openCell) = (Vector.WithElement(logUnit, lane, (float)Math.Log(lattices[lane].Unit)), Vector.WithElement(openCell, lane, lattices[lane].OpenCell));
        }

        (source, random) = (new(seeds), new(seeds));
        offsetMove = new(design.Samples, design.Columns, random);
    }

    public LatticeTail Run(Work work)
    {
        var tally = new LatticeTail(lattices, cells, posterior.Batches, draw.Base[0].Df, fall);
        int passes = posterior.PassesPerBatch, perBatch = posterior.Draws.Length / posterior.Batches, current = -1, turn = 0;
        int settling = 3 + Math.Min(rows.Coordinates / 3, 6);
        offsetMove.Start(rows, tree, offsets);
        logSd = logUnit;
        for (int pass = 0; pass < passes * posterior.Batches; pass++)
        {
            work.Check();

            int index = (int)((long)pass * perBatch / passes), steps = index == current ? 1 : settling;
            if (index != current)
            {
                // A tree can all but rule out the state that the last one left, and a few steps would not mend that.
                Floats before = logDensity - rows.Df * logSd;
                Use(current = index);
                Move(0, Recovery, pass == 0 ? Integers.AllBitsSet : Vector.LessThan(logDensity - rows.Df * logSd, before - Lanes.Of(fall)));
            }

            Move(turn, steps, Integers.AllBitsSet);
            turn += steps;
            Pass(pass, pass / passes, tally);
        }

        return tally.Finish();
    }

    // The numbers are restarted here and in Use, since how many have been used depends on the other lanes.
    private void Move(int firstTurn, int steps, Integers moving)
    {
        random.RestartFrom(source);
        for (int turn = firstTurn; turn < firstTurn + steps && moving != Integers.Zero; turn++)
        {
            MoveVariance(turn, moving);
            logDensity = offsetMove.Step(turn, rows, tree, Scale(logSd), logDensity, offsets, moving);
        }
    }

    // The state moves to an atom of the new draw near where it was.
    private void Use(int index)
    {
        System.Numerics.Tensors.TensorPrimitives.Multiply(offsets.Flat(), (float)(posterior.Trees[index].Sd / tree.Sd), offsets.Flat());
        random.RestartFrom(source);
        (draw, tree) = (posterior.Draws[index], posterior.Trees[index]);
        logBaseConstant = (float)(Math.Log(2 * draw.BaseMass) + draw.Base[0].LogConstant);
        proposal.Use(draw.LogVariances, draw.Weights);
        proposal.Aim(logSd, Lanes.Of(40), heavyTails: false);
        Floats near = proposal.LogSd(proposal.Pick(random.Uniform()));
        fromBase = Vector.GreaterThan(Vector.Abs(near - logSd), Lanes.Of(1.5f));
        logSd = Vector.ConditionalSelect(fromBase, logSd, near);
        logDensity = tree.LogDensity(new Shifted(rows.Residuals, Scale(logSd), offsets), leaves);
    }

    private void MoveVariance(int turn, Integers moving)
    {
        float chance = BaseChance(0);
        Floats squares = rows.Df * Lanes.Exp((rows.LogSd - logUnit) * 2), uniform = random.Uniform();
        proposal.Aim(rows.LogSd, rows.Df, heavyTails: turn % 4 == 2);
        Integers nextFromBase = Vector.LessThan(random.Uniform(), Lanes.Of(chance));
        Floats next = Propose(nextFromBase, uniform, rows.Df, squares), nextDensity = tree.LogDensity(new Shifted(rows.Residuals, Scale(next), offsets), leaves);
        Floats logRatio = nextDensity - logDensity - rows.Df * (next - logSd)
            + LogPriorOverProposal(nextFromBase, next, chance, rows.Df, squares) - LogPriorOverProposal(fromBase, logSd, chance, rows.Df, squares);
        Integers accepted = moving & Vector.LessThan(random.LogUniform(), logRatio);
        (logSd, logDensity) = (Vector.ConditionalSelect(accepted, next, logSd), Vector.ConditionalSelect(accepted, nextDensity, logDensity));
        fromBase = Vector.ConditionalSelect(accepted, nextFromBase, fromBase);
    }

    private void Pass(int pass, int batch, LatticeTail tally)
    {
        Floats state = SplitOffsets() / (Lanes.Exp(logUnit - logSd) * (float)tree.Sd) + shift, stateSize = Vector.Abs(state);
        Floats stateCell = default, df = rows.Df + Lanes.Of(rank), squares = rows.Df * Lanes.Exp((rows.LogSd - logUnit) * 2);
        for (int cell = 1; cell < cells; cell++)
        {
            stateCell += Floats.One & Vector.AsVectorSingle(Vector.GreaterThanOrEqual(stateSize, Lanes.Of(Lattice.Edges[cell])));
        }

        stateCell = Vector.MinNative(stateCell, openCell);
        Floats stateNode = stateCell * 2 + (Floats.One & Vector.AsVectorSingle(Vector.LessThan(state, Floats.Zero)));
        Floats toResiduals = Lanes.Exp(rows.LogSd - logUnit), power = Vector.MinNative(Vector.MaxNative(rows.Df * 0.5f, Floats.One), Lanes.Of(6));
        for (int cell = 0; cell < cells; cell++)
        {
            float low = Lattice.Edges[cell], width = Lattice.Edges[cell + 1] - low, middle = low + width / 2, chance = BaseChance(cell);
            Floats allSquares = squares + Lanes.Of(middle * middle), logWidth = Lanes.Of(MathF.Log(width));
            Integers open = Vector.Equals(openCell, Lanes.Of(cell));
            proposal.Aim(logUnit + Lanes.Log(allSquares / df) * 0.5f, df, heavyTails: false);
            for (int node = 2 * cell; node < 2 * cell + 2; node++)
            {
                Integers isState = Vector.Equals(stateNode, Lanes.Of(node));
                Floats within = (Lanes.Of(LatticeTail.PartOf(pass, node)) + random.Uniform()) * (1f / Lattice.Parts);
                Floats size = Vector.ConditionalSelect(isState, stateSize, Lanes.MultiplyAdd(within, Lanes.Of(width), Lanes.Of(low))), logWeight = logWidth;
                if (open != Integers.Zero)
                {
                    // The open cell's node comes from a Pareto distribution.
                    Floats logBeyond = Vector.ConditionalSelect(isState, Lanes.Log(stateSize * (1 / low)), -Lanes.Log(within) / power);
                    size = Vector.ConditionalSelect(open, Lanes.Exp(logBeyond) * low, size);
                    logWeight = Vector.ConditionalSelect(open, (power + Floats.One) * logBeyond + Lanes.Log(Lanes.Of(low) / power), logWeight);
                }

                // All lanes turn to G0 together, so that most nodes can skip it.
                bool usesBase = (RandomStream.Mix(posterior.Seed + ((ulong)pass << 8) + (ulong)node) >> 40) < chance * (1 << 24);
                Integers drawnFromBase = usesBase ? Integers.AllBitsSet : default, nodeFromBase = Vector.ConditionalSelect(isState, fromBase, drawnFromBase);
                Floats nodeLogSd = Vector.ConditionalSelect(isState, logSd, Propose(drawnFromBase, random.Uniform(), df, allSquares));
                Floats logScale = Vector.MinNative(logUnit - nodeLogSd, Lanes.Of(30)), inverse = Lanes.Exp(logScale), scale = inverse * (float)tree.Sd;
                logWeight += tree.LogDensity(new OnLine(rows.Residuals, scale * toResiduals, across, line, ((node % 2 == 0 ? size : -size) - shift) * scale), leaves)
                    + df * logScale + LogPriorOverProposal(nodeFromBase, nodeLogSd, chance, df, allSquares);
                logWeight += rank > 1 ? Lanes.Log(size) * (rank - 1) : default;
                (logWeights[node], precisions[node]) = (Vector.ConditionalSelect(Vector.LessThan(openCell, Lanes.Of(cell)), Lanes.Of(Lanes.LogZero), logWeight), inverse * inverse);
            }
        }

        tally.Add(pass, batch, logWeights, precisions, stateNode, stateSize);
    }

    // Splits the offsets into the line through the state and the part across it, and returns the state's place on the line.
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

        place = rank == 1 ? place : Vector.SquareRoot(squares + Lanes.Of(1e-30f));
        for (int j = 0; j < line.Length; j++)
        {
            line[j] = rank == 1 ? line[j] : line[j] / place;
            across[j] = offsets[j] - line[j] * place;
        }

        return place;
    }

    // G0 has little mass, but far out it is all there is.
    private float BaseChance(int cell) => (float)Math.Clamp(Math.Max(draw.BaseMass, (cell - 6) / 12.0), 1.0 / 32, 0.5);

    private Floats Scale(Floats of) => Lanes.Exp(Vector.MinNative(rows.LogSd - of, Lanes.Of(30))) * (float)tree.Sd;

    private Floats Propose(Integers usesBase, Floats uniform, Floats df, Floats squares)
    {
        Floats atom = usesBase == Integers.AllBitsSet ? default : proposal.LogSd(proposal.Pick(uniform));
        if (usesBase == Integers.Zero)
        {
            return atom;
        }

        var (centre, spread) = BaseProposal(df, squares);
        return Vector.ConditionalSelect(usesBase, centre + spread * Lanes.Log(uniform / (Floats.One - uniform + Lanes.Of(1e-10f))), atom);
    }

    private Floats LogPriorOverProposal(Integers usesBase, Floats of, float chance, Floats df, Floats squares)
    {
        Floats atom = Lanes.Log(proposal.Total / (proposal.Bell(of) * (1 - chance)));
        if (usesBase == Integers.Zero)
        {
            return atom;
        }

        var (centre, spread) = BaseProposal(df, squares);
        Floats distance = Vector.Abs(of - centre) / spread, denominator = Floats.One + Lanes.Exp(-distance);
        Floats logPrior = Lanes.Of(logBaseConstant) - (of * 2 + Lanes.Exp(Vector.MinNative(Lanes.Of(MathF.Log((float)draw.Base[0].Scale)) - of * 2, Lanes.Of(50)))) * (float)(draw.Base[0].Df / 2);
        return Vector.ConditionalSelect(usesBase, logPrior + distance + Lanes.Log(spread * denominator * denominator * (1 / chance)), atom);
    }

    // A logistic distribution of log σ, around its posterior under G0 and normal noise. Squares are in lattice units.
    private (Floats Centre, Floats Spread) BaseProposal(Floats df, Floats squares)
    {
        InverseChiSquare law = draw.Base[0];
        Floats total = df + Lanes.Of((float)law.Df), logSquares = Lanes.Log(squares + Lanes.Of(1e-30f)) + logUnit * 2;
        Floats centre = (Lanes.LogAdd(logSquares, Lanes.Of((float)Math.Log(law.Df * law.Scale))) - Lanes.Log(total)) * 0.5f;
        return (centre, Vector.MaxNative(Lanes.InverseRoot(total) * 0.55f, Floats.One / total));
    }
}
