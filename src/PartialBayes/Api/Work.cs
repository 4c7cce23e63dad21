using System.Runtime.ExceptionServices;

namespace PartialBayes;

/// <summary>The threads, cancellation, progress and warnings of one call. None of them changes a result.</summary>
public sealed class Work
{
    // As many as the Normal model has chains, and few enough to be polite on a shared machine.
    private const int DefaultThreads = 4;

    private readonly int threads = Math.Min(DefaultThreads, Environment.ProcessorCount);
    private readonly List<string> warnings = [];
    private long done, total = 1;

    /// <summary>The most threads to use. The default is up to 4.</summary>
    public int Threads
    {
        get => threads;
        init => threads = value >= 1 ? value : throw new InputException($"threads must be at least 1, not {value}.");
    }

    /// <summary>Ends the call with an <see cref="OperationCanceledException"/>.</summary>
    public CancellationToken Cancellation { get; init; }

    /// <summary>What the call is doing. Any thread may read it.</summary>
    public string Stage { get; private set; } = "starting";

    /// <summary>How much of the stage is done, from 0 to 1. Any thread may read it.</summary>
    public double Progress => Math.Min(1, (double)Volatile.Read(ref done) / Volatile.Read(ref total));

    /// <summary>What the user should know about the input or the result, once the call has returned.</summary>
    public IReadOnlyList<string> Warnings => warnings;

    internal void Warn(string message) => warnings.Add(message);

    internal void Begin(string stage, long steps)
    {
        Stage = stage;
        done = 0;
        total = Math.Max(1, steps);
    }

    internal void Advance(long steps)
    {
        Interlocked.Add(ref done, steps);
        Check();
    }

    internal void Check() => Cancellation.ThrowIfCancellationRequested();

    /// <summary>
    /// Runs a task for each index, on threads that end with the call (a pool's would outlive it). Of several failures
    /// the one with the lowest index is thrown, so that a message does not depend on scheduling.
    /// </summary>
    internal T[] Map<T>(int count, Func<int, T> task)
    {
        var results = new T[count];
        var failures = new Exception?[count];
        int next = -1;
        void Drain()
        {
            for (int index = Interlocked.Increment(ref next); index < count; index = Interlocked.Increment(ref next))
            {
                try
                {
                    Check();
                    results[index] = task(index);
                }
                catch (Exception failure)
                {
                    failures[index] = failure;
                    Volatile.Write(ref next, count);
                }
            }
        }

        var helpers = new List<Thread>(Math.Min(Threads, count));
        try
        {
            while (helpers.Count < Math.Min(Threads, count) - 1)
            {
                var helper = new Thread(Drain) { IsBackground = true };
                helper.Start();
                helpers.Add(helper);
            }
        }
        catch (OutOfMemoryException)
        {
            // The system has no thread to spare; those that did start do the work.
        }

        Drain();
        helpers.ForEach(helper => helper.Join());
        if (Array.Find(failures, failure => failure is not null) is { } first)
        {
            ExceptionDispatchInfo.Throw(first);
        }

        return results;
    }

    internal void For(int count, Action<int> task) => Map(count, index =>
    {
        task(index);
        return true;
    });
}
