using System.Runtime.CompilerServices;

namespace PartialBayes.Models.Polya;

// How a state or a node gets its log σ: from one of the draw's atoms, or from G0.
internal sealed partial class LatticeWalk
{
    // G0 has little mass, but far out it is all there is. So its chance of being proposed rises from this cell, by 1
    // over so many cells, within these bounds. Each proposal that it gets is one less for the atoms.
    private const int FirstFarCell = 6;
    private const double RisingCells = 12;
    private const double LeastBaseChance = 1.0 / 32;
    private const double GreatestBaseChance = 0.5;

    // The logistic's scale, times the root of the df. About 0.39 would match the posterior of normal noise; the rest
    // is room for other noise.
    private const float BaseSpread = 0.55f;

    // log of G0's mass, times the constant of its density in log σ.
    private float logBaseConstant;

    private float BaseChance(int cell)
    {
        double wanted = Math.Max(draw.BaseMass, (cell - FirstFarCell) / RisingCells);
        return (float)Math.Clamp(wanted, LeastBaseChance, GreatestBaseChance);
    }

    private Floats Propose(Integers usesBase, Floats uniform, Floats df, Floats squares)
    {
        Floats ofAtom = usesBase == Integers.AllBitsSet ? default : proposal.LogSd(proposal.Pick(uniform));
        if (usesBase == Integers.Zero)
        {
            return ofAtom;
        }

        var (centre, spread) = BaseProposal(df, squares);
        Floats logistic = Lanes.Log(uniform / (Floats.One - uniform + Lanes.Of(1e-10f)));
        return Vector.ConditionalSelect(usesBase, centre + spread * logistic, ofAtom);
    }

    private Floats LogPriorOverProposal(Integers usesBase, Floats atLogSd, float chance, Floats df, Floats squares)
    {
        Floats ofAtom = Lanes.Log(OddsOfAtom(atLogSd, chance));
        return usesBase == Integers.Zero
            ? ofAtom
            : Vector.ConditionalSelect(usesBase, LogOddsOfBase(atLogSd, chance, df, squares), ofAtom);
    }

    // The prior over the proposal's chance, given the chance that G0 is proposed.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Floats OddsOfAtom(Floats atLogSd, float chance) => proposal.Total / (proposal.Bell(atLogSd) * (1 - chance));

    private Floats LogOddsOfBase(Floats atLogSd, float chance, Floats df, Floats squares)
    {
        InverseChiSquare law = draw.Base[0];
        Floats logVariance = atLogSd * 2;
        Floats logScale = Lanes.Of(MathF.Log((float)law.Scale));
        Floats scaleOverVariance = Lanes.Exp(Vector.MinNative(logScale - logVariance, Lanes.Of(50)));
        Floats logPrior = Lanes.Of(logBaseConstant) - (logVariance + scaleOverVariance) * (float)(law.Df / 2);

        // The logistic's density is e^−distance / (spread × denominator²).
        var (centre, spread) = BaseProposal(df, squares);
        Floats distance = Vector.Abs(atLogSd - centre) / spread;
        Floats denominator = Floats.One + Lanes.Exp(-distance);
        return logPrior + distance + Lanes.Log(spread * denominator * denominator * (1 / chance));
    }

    // A logistic distribution of log σ, around its posterior under G0 and normal noise. Squares are in lattice units.
    private (Floats Centre, Floats Spread) BaseProposal(Floats df, Floats squares)
    {
        InverseChiSquare law = draw.Base[0];
        Floats totalDf = df + Lanes.Of((float)law.Df);
        Floats logSquares = Lanes.Log(squares + Lanes.Of(LeastSquare)) + logUnit * 2;
        Floats logTotalSquares = Lanes.LogAdd(logSquares, Lanes.Of((float)Math.Log(law.Df * law.Scale)));
        Floats centre = (logTotalSquares - Lanes.Log(totalDf)) * 0.5f;
        Floats spread = Vector.MaxNative(Lanes.InverseRoot(totalDf) * BaseSpread, Floats.One / totalDf);
        return (centre, spread);
    }
}
