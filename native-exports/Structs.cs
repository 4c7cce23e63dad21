namespace PartialBayes.Native;

// The structs of include/partialbayes.h, field for field. The host fills them.
#pragma warning disable CS0649

internal unsafe struct NativeMatrix
{
    public double* Values;
    public long Rows, Columns, RowStride, ColumnStride;

    public readonly MatrixView? Optional(string name)
    {
        InputException.Require(Rows >= 0 && Columns >= 0, $"{name} has a negative length.");
        InputException.Require(Values != null || Rows == 0 || Columns == 0, $"{name} has a length but a null pointer.");
        InputException.Require(Math.Abs((double)Rows * RowStride) + Math.Abs((double)Columns * ColumnStride) < 1e18, $"{name} has strides beyond any memory.");
        return Values == null && Rows == 0 && Columns == 0 ? null : new(Values, Rows, Columns, RowStride, ColumnStride);
    }

    public readonly MatrixView Required(string name) => Optional(name) ?? throw new InputException($"{name} is empty or was not given.");

    public readonly double[] Vector(string name)
    {
        MatrixView view = Required(name);
        InputException.Require(view.Columns == 1 && view.Rows <= Support.Limits.Rows, $"{name} must be a vector of at most {Support.Limits.Rows:N0} numbers.");
        return view.Column(0);
    }
}

internal unsafe struct NativeStrings
{
    public byte** Items;
    public long Count;

    public readonly string?[]? Cells(string name)
    {
        InputException.Require(Count is >= 0 and <= Support.Limits.Rows && (Items != null || Count == 0), $"{name} has a bad count or a null pointer.");
        var cells = new string?[Count];
        for (int i = 0; i < cells.Length; i++)
        {
            cells[i] = Arguments.Text(Items[i]);
        }

        return Items == null ? null : cells;
    }

    public readonly string[]? Optional(string name) => Cells(name)?.Select(cell => cell ?? throw new InputException($"{name} has a missing entry.")).ToArray();
}

internal unsafe struct NativeBytes
{
    public byte* Data;
    public long Length;
}

internal unsafe struct NativeField
{
    public byte* Name;
    public long Rows, Columns;
    public double* Numbers;
    public byte** Texts;
}

internal unsafe struct NativeCall
{
    public long Size, Threads;
    public delegate* unmanaged<void*, byte*, double, int> Progress;
    public void* User;
    public byte* Message;
    public long MessageCapacity;
}

internal struct NativeData
{
    public long Size;
    public NativeMatrix Values, Design, Weights;
    public NativeStrings SampleNames, DesignSampleNames, CoefficientNames;
    public long FirstRow, TotalRows;

    public readonly Dataset ToDataset() => new(Values.Required("y"))
    {
        Design = Design.Optional("The design"),
        Weights = Weights.Optional("weights"),
        SampleNames = SampleNames.Optional("The list of sample names"),
        DesignSampleNames = DesignSampleNames.Optional("The list of the design's sample names"),
        CoefficientNames = CoefficientNames.Optional("The list of coefficient names"),
    };
}

internal struct NativeSummary
{
    public long Size;
    public NativeMatrix Estimate, Se, Sigma, Df, StdevUnscaled, Covariance, Mean;
    public NativeStrings CoefficientNames;

    public readonly SummaryStatistics ToSummary() => new(Estimate.Required("estimate"), Df.Required("df"))
    {
        StandardErrors = Se.Optional("se"),
        Sigma = Sigma.Optional("sigma"),
        StdevUnscaled = StdevUnscaled.Optional("stdev_unscaled"),
        Covariance = Covariance.Optional("covariance"),
        Means = Mean.Optional("mean"),
        CoefficientNames = CoefficientNames.Optional("The list of coefficient names"),
    };
}

internal unsafe struct NativeOptions
{
    public long Size;
    public byte* Model, Hyperprior;
    public long Seed, Chains, Iterations, TrendOnMean;
    public NativeMatrix Trend;
    public NativeBytes Prior;
    public long PlanOnly;

    public readonly FitOptions ToOptions(Work work)
    {
        var options = new FitOptions
        {
            Model = Arguments.Text(Model) is { } model ? Models.Catalogue.Named(model).Model : null,
            Hyperprior = Support.Choices.ParseHyperprior(Arguments.Text(Hyperprior) ?? "auto"),
            Seed = Seed,
            Chains = Chains == 0 ? null : int.CreateSaturating(Chains),
            Iterations = Iterations == 0 ? null : int.CreateSaturating(Iterations),
            TrendOnMean = TrendOnMean != 0,
            Trend = Trend.Optional("trend"),
            Prior = Prior.Data == null && Prior.Length == 0 ? null : Arguments.Read(Prior, Support.Content.Prior, work, PartialBayes.Prior.Read),
        };
        options.Check();
        return options;
    }
}

internal struct NativeContrast
{
    public long Size;
    public NativeStrings Expressions;
    public NativeMatrix Weights;
    public NativeStrings WeightNames;
    public double Lfc, ConfLevel;

    public readonly Contrast? ToContrast() => (Expressions.Optional("The contrast"), Weights.Optional("The contrast")) switch
    {
        (null, null) => null,
        ({ } expressions, null) => Contrast.Of(expressions),
        (null, { } weights) => Contrast.Of(weights, WeightNames.Optional("The list of the contrast's names")),
        _ => throw new InputException("Give a contrast as expressions or as weights, not both."),
    };
}

internal unsafe struct NativeTable
{
    public long Size, Rows;
    public double* Estimate, Se, Df, PValue, Log10P, AdjustedPValue, MonteCarloError, PosteriorVariance, Observed;
    public int* Status;
    public double* IntervalLow, IntervalHigh;
}

internal unsafe struct NativeNoise
{
    public long Size;
    public byte* Family;
    public double Shape;
    public NativeMatrix X, LogDensity;

    public readonly KnownNoise ToNoise() => Arguments.Text(Family) is { } family
        ? KnownNoise.OfFamily(family, Shape == 0 ? double.NaN : Shape)
        : KnownNoise.Tabulated(X.Vector("x"), LogDensity.Vector("The density"));
}
