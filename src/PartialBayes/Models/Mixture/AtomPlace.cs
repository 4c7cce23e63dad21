using System.Runtime.CompilerServices;

namespace PartialBayes.Models.Mixture;

/// <summary>An atom's log variances, and what follows from them. With one dimension, the second is 0.</summary>
internal struct AtomPlace
{
    public double Log, Precision, SecondLog, SecondPrecision;

    /// <summary>log G0, as a density of the log variances and up to a constant.</summary>
    public double LogPrior;

    public AtomPlace(ReadOnlySpan<double> logVariances, InverseChiSquare[] laws) =>
        Set(logVariances[0], logVariances.Length > 1 ? logVariances[1] : 0, laws);

    /// <summary>In place, since copying a struct that has just been written stalls the processor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Set(double log, double secondLog, InverseChiSquare[] laws)
    {
        Log = log;
        Precision = Math.Exp(-log);
        LogPrior = -laws[0].Df / 2 * (log + laws[0].Scale * Precision);
        if (laws.Length > 1)
        {
            SecondLog = secondLog;
            SecondPrecision = Math.Exp(-secondLog);
            LogPrior -= laws[1].Df / 2 * (secondLog + laws[1].Scale * SecondPrecision);
        }
    }

    public readonly void CopyTo(Span<double> logVariances)
    {
        logVariances[^1] = SecondLog;
        logVariances[0] = Log;
    }
}
