using PartialBayes.Inputs;
using PartialBayes.Models;
using PartialBayes.Models.Classical;
using PartialBayes.Models.Normal;
using PartialBayes.Models.Npmle;
using PartialBayes.Models.Parametric;
using PartialBayes.Models.Polya;
using PartialBayes.Models.UnequalVariances;
using PartialBayes.Rows;
using PartialBayes.Sampling;
using PartialBayes.Storage;

namespace PartialBayes;

/// <summary>Rows and checked options: all of a fit but its posterior. It is what a chain needs to run elsewhere.</summary>
internal sealed class Plan(RowSet rows, double[] covariate, VarianceScale scale, FitOptions options)
{
    private NoiseRow[]? noise;

    private Model Model => ModelOf(options);

    private int ChainCount => options.Chains ?? (Model is Model.Polya or Model.PolyaMedian ? PolyaSampler.DefaultChains : ChainDriver.DefaultChains);

    public static Model ModelOf(FitOptions options) => options.Model ?? options.Prior?.Model ?? Model.Normal;

    /// <summary>The checks that need no data, so that they come before any work.</summary>
    public static void Check(FitOptions options)
    {
        InputException.Require(Enum.IsDefined(ModelOf(options)) && Enum.IsDefined(options.Hyperprior), "Unknown model or hyperprior.");
        InputException.Require(!options.TrendOnMean || options.Trend is null, "Give a trend on the mean or on a covariate, not both.");
        ChainDriver.Check(options.Chains, options.Iterations);
        if (options.Prior is { } prior)
        {
            InputException.Require(prior.Model == ModelOf(options), $"The prior belongs to the '{prior.Model.Name()}' model, not to '{ModelOf(options).Name()}'.");
            InputException.Require(prior.Scale.Curve is not null == (options.TrendOnMean || options.Trend is not null),
                prior.Scale.Curve is null ? "The prior has no trend, so trend cannot be used with it." : "The prior was learned with a trend: give the same kind of trend for these rows.");
        }
    }

    public static Plan Of(RowSet rows, FitOptions options, Work work)
    {
        Model model = ModelOf(options);
        InputException.Require(rows.HasResiduals == LeastSquares.NeedsResiduals(model), rows.Design.Samples == 0
            ? $"The '{model.Name()}' model needs the data themselves, not summary statistics."
            : "The blocks of rows were reduced for another model.");
        InputException.Require(rows.Tally.Finite > 0, "The data have no finite value.");
        InputException.Require(options.Prior is not null || rows.Blocks.Any(block => block.Rows.Any(row => row.Df > 0)),
            "No row has residual degrees of freedom, so the noise cannot be estimated. The design needs replicates: more samples than coefficients.");
        if (model == Model.UnequalVariances)
        {
            _ = new TwoGroups(rows.Design);
        }

        work.Begin("preparing", 1);
        double[] covariate = Covariate(rows, options);
        var plan = new Plan(rows, covariate, options.Prior?.Scale ?? VarianceScale.Learn(rows, covariate, model, work), options);
        InputException.Require(options.Prior is not null || plan.Noise(work).Length > 0 || rows.Blocks.Any(block => block.Rows.Any(row => row.Variance > 0)),
            "Every row has zero residual variance, so the noise cannot be estimated. Are the samples copies of one another?");
        DataWarnings.Raise(rows, options.Prior is null ? plan.Noise(work) : [], model, work);
        return plan;
    }

    public static Plan Read(Reader reader)
    {
        RowSet rows = RowSet.Read(reader);
        return new(rows, reader.Array<double>(0, rows.Count), VarianceScale.Read(reader), new()
        {
            Model = (Model)reader.Integer(0, (int)Model.T),
            Hyperprior = (Hyperprior)reader.Integer(0, 1),
            Seed = reader.Integer(),
            Chains = reader.Integer(1, Limits.Chains),
            Iterations = reader.Integer(0, Limits.Iterations) is > 0 and var iterations ? iterations : null,
            Prior = reader.Optional(() => Prior.Read(reader)),
        });
    }

    public void Write(Writer writer)
    {
        rows.Write(writer);
        writer.Array(covariate);
        scale.Write(writer);
        writer.Integer((int)Model);
        writer.Integer((int)options.Hyperprior);
        writer.Integer(options.Seed);
        writer.Integer(ChainCount);
        writer.Integer(options.Iterations ?? 0);
        writer.Optional(options.Prior, prior => prior.Write(writer));
    }

    /// <summary>The number of chains to run; 0 when nothing is sampled.</summary>
    public int Chains(Work work) => options.Prior is null && Model <= Model.UnequalVariances && Noise(work).Length > 1 ? ChainCount : 0;

    public Fit Run(Work work)
    {
        if (options.Prior is { } prior)
        {
            return new(rows, covariate, prior, borrowed: true, []);
        }

        if (Chains(work) > 0)
        {
            return Finish(Driver(work).Run(work), work);
        }

        NoiseRow[] learned = Noise(work);
        return Finish((Model switch
        {
            Model.Parametric when learned.Length > 1 => HierarchicalLimma.Fit(learned, options.Seed, work),
            Model.Npmle when learned.Length > 1 => MaximumLikelihood.Fit(learned, work),
            Model.Limma => ModeratedT.Limma(learned, scale),
            _ => ModeratedT.Ordinary,
        }, Diagnostics.Unsampled), work);
    }

    public ChainApart RunChain(int chain, int round, Work work) => new(Fingerprint(work), chain, round, Driver(work).RunApart(chain, round, work));

    /// <summary>The fit from every chain's record of a round, or null when another round is needed.</summary>
    public Fit? Merge(ChainApart[] records, int round, Work work)
    {
        InputException.Require(records.Length == Chains(work), $"The plan has {Chains(work)} chains, but {records.Length} were given.");
        long fingerprint = Fingerprint(work);
        InputException.Require(records.Index().All(item => (item.Item.Plan, item.Item.Chain, item.Item.Round) == (fingerprint, item.Index, round)),
            $"The records must be this plan's chains of round {round}, in order.");
        return records.Length == 0 ? Run(work) : Driver(work).Finish([.. records.Select(apart => apart.Record)], round, work) is { } result ? Finish(result, work) : null;
    }

    private long Fingerprint(Work work) => (long)Writer.Write(Content.Plan, Write, work, _ => Stream.Null);

    private static double[] Covariate(RowSet rows, FitOptions options)
    {
        if (options.TrendOnMean)
        {
            InputException.Require(rows.Design.Samples > 0, "Summary statistics have no mean for trend to use: pass the covariate itself as trend.");
            InputException.Require(!rows.Design.TestsLocation, "Without a design the mean is the test statistic, so trend cannot use it: pass another covariate as trend.");
            return rows.Each(row => row.Mean);
        }

        if (options.Trend is not { } trend)
        {
            return [];
        }

        InputException.Require(trend.Rows == rows.Count && trend.Columns == 1, $"The trend covariate has length {trend.Rows * trend.Columns}, but there are {rows.Count} rows.");
        double[] values = trend.Column(0);
        for (int i = 0; i < values.Length; i++)
        {
            if (!(Math.Abs(values[i]) <= Limits.LargestValue))
            {
                values[i] = rows[i].Informs ? throw new InputException($"The trend covariate is missing or infinite in row {i + 1}, which has data.") : double.NaN;
            }
        }

        return values;
    }

    // limma itself keeps rows of any variance.
    private NoiseRow[] Noise(Work work) => noise ??= rows.Noise(i => scale.At(covariate.Length == 0 ? double.NaN : covariate[i]), keepsWild: Model == Model.Limma, work);

    private ChainDriver Driver(Work work)
    {
        InputException.Require(Chains(work) > 0, "The plan has no chains to run.");
        NoiseRow[] learned = Noise(work);
        ProcessPrior OnVariance() => ProcessPrior.For(options.Hyperprior, learned.Length, learned.Select(row => row.Variance));
        Sampler sampler = Model switch
        {
            Model.Normal => new NormalSampler(learned, OnVariance()),
            Model.UnequalVariances => new PairSampler(learned, rows.Design, options.Hyperprior),
            _ => new PolyaSampler(learned, rows.Design, OnVariance(), Model == Model.Polya ? TreePrior.Folded : TreePrior.MedianZero, Chains(work), work),
        };
        return new(sampler, options.Seed, Chains(work), options.Iterations);
    }

    private Fit Finish((NoiseModel Noise, Diagnostics Diagnostics) result, Work work)
    {
        var fit = new Fit(rows, covariate, new(Model, scale, result.Noise, result.Diagnostics), borrowed: false, []);
        if (result.Noise is PolyaPosterior)
        {
            Reports.ModelCheck.OfShape(fit, work).ForEach(work.Warn);
        }

        return fit;
    }
}
