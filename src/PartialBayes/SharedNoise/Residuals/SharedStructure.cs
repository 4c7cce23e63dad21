using PartialBayes.Rows;
using PartialBayes.Support;

namespace PartialBayes.SharedNoise.Residuals;

/// <summary>What the residuals say of the noise that rows share. It serves every contrast.</summary>
/// <param name="Frame">The typical row.</param>
/// <param name="Offsets">The shared noise's mean.</param>
/// <param name="Factors">Its covariance.</param>
/// <param name="KindWeights">How common each kind of row is.</param>
/// <param name="Plain">The working prior of the variances of least squares.</param>
/// <param name="Whitened">That of the whitened variances.</param>
internal sealed record SharedStructure(
    SampleFrame Frame,
    Offsets Offsets,
    Factors Factors,
    double[] KindWeights,
    WorkingPrior Plain,
    WorkingPrior Whitened)
{
    /// <summary>With less of either, the error in what is learned costs as much as it gains.</summary>
    public const int LeastRows = 100, LeastDf = 3;

    /// <inheritdoc cref="ChanceLaw.SlopeVariances"/>
    public double[] SlopeVariances => field ??= ChanceLaw.SlopeVariances(Factors);

    public static int TeachingRows(RowSet rows) => RowView.Teaching(rows).Length;

    public static bool CanBeLearned(RowSet rows, SampleFrame frame) =>
        frame.Df >= LeastDf && TeachingRows(rows) >= LeastRows;

    /// <summary>Returns each row's S² of its whitened residuals too.</summary>
    public static (SharedStructure Structure, double[] Variances) Learn(
        RowSet rows, TrendCovariates covariates, SampleFrame frame, Work work)
    {
        WorkingPrior plain = WorkingPrior.Learn(rows, covariates, work);
        Offsets offsets = new OffsetEstimate(rows, covariates, frame, plain, work).Learn();
        Factors factors = new FactorEstimate(rows, frame, offsets, work).Learn();
        var (variances, weights) = Whitening.Of(rows, frame, offsets, factors, work);
        WorkingPrior whitened = WorkingPrior.Learn(rows.WithVariances(variances), covariates, work);
        return (new(frame, offsets, factors, weights, plain, whitened), variances);
    }

    public static SharedStructure Read(Reader reader, Design design)
    {
        SampleFrame frame = SampleFrame.Read(reader, design);
        Reader.Check(frame.Df >= LeastDf);
        return new(
            frame,
            Offsets.Read(reader, frame.Samples),
            Factors.Read(reader, frame),
            reader.Array<double>(Factors.Sharing.Length),
            WorkingPrior.Read(reader),
            WorkingPrior.Read(reader));
    }

    public void Write(Writer writer)
    {
        Frame.Write(writer);
        Offsets.Write(writer);
        Factors.Write(writer);
        writer.Array(KindWeights);
        Plain.Write(writer);
        Whitened.Write(writer);
    }

    /// <summary>Each sample's share of the shared variance in a typical row. All 0 if there is none.</summary>
    public double[] SampleShares()
    {
        double privateVariance = Whitened.Scale.Typical / Factors.Volumes[Factors.TypicalKind];
        double OfSample(int sample) =>
            Offsets.Curves.Sum(curve => curve[sample] * curve[sample]) / privateVariance
            + Factors.Directions.Zip(Factors.Strengths, (along, size) => size * Math.Pow(along[sample], 2)).Sum();

        double[] variances = [.. Enumerable.Range(0, Frame.Samples).Select(OfSample)];
        double total = variances.Sum();
        return total > 0 ? Array.ConvertAll(variances, variance => variance / total) : variances;
    }
}
