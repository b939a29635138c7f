using WflGym.Environments;
using WflGym.Options;

namespace WflGym;

/// <summary>How to make copies of an environment.</summary>
/// <param name="Description">Its description under the default options.</param>
/// <param name="Create">Makes one copy from values for <see cref="EnvironmentDescription.Options"/>.</param>
public sealed record EnvironmentFactory(EnvironmentDescription Description, Func<OptionValues, IEnvironment> Create)
{
    /// <summary>About how much memory one copy takes, so that a server can refuse a batch before it makes it.</summary>
    public long BytesPerCopy { get; init; } = 1024;

    /// <summary>
    /// The machine that it moves, if it is hardware. A server leases environments with the same name here as one.
    /// By default each has a machine of its own.
    /// </summary>
    public string? Machine { get; init; }
}

/// <summary>Environments that run in this process.</summary>
/// <param name="factories">What it offers. Of two with one id, the later is kept.</param>
public sealed class EnvironmentCatalog(params IEnumerable<EnvironmentFactory> factories) : IEnvironmentSource
{
    private readonly EnvironmentFactory[] _factories =
    [
        .. factories.GroupBy(factory => factory.Description.Id, (_, same) => same.Last()),
    ];

    /// <inheritdoc/>
    public ValueTask<IReadOnlyList<EnvironmentDescription>> ListEnvironmentsAsync(
        CancellationToken cancellationToken = default
    ) => new([.. _factories.Select(factory => factory.Description)]);

    /// <inheritdoc/>
    public async ValueTask<IEnvironmentBatch> OpenBatchAsync(
        string id,
        int count,
        IReadOnlyDictionary<string, object?>? options = null,
        AutoresetMode autoreset = AutoresetMode.Disabled,
        CancellationToken cancellationToken = default
    )
    {
        var factory = Find(id);
        CheckBatch(factory.Description, count, autoreset);
        var values = OptionValues.Resolve(factory.Description.Options, options);
        var copies = new List<IEnvironment>();
        try
        {
            while (copies.Count < count)
            {
                cancellationToken.ThrowIfCancellationRequested();
                copies.Add(factory.Create(values));
            }
        }
        catch
        {
            await LocalEnvironmentBatch.DisposeAllAsync(copies).ConfigureAwait(false);
            throw;
        }

        return new LocalEnvironmentBatch([.. copies], autoreset);
    }

    internal EnvironmentFactory Find(string id)
    {
        if (Array.Find(_factories, factory => factory.Description.Id == id) is { } found)
        {
            return found;
        }

        string[] ids = [.. _factories.Select(factory => factory.Description.Id)];
        throw new WflGymException(
            ErrorReason.NotFound,
            $"There is no environment '{Spelling.Shorten(id)}'. {Spelling.Suggest(id, ids)}"
        );
    }

    private static void CheckBatch(EnvironmentDescription description, int count, AutoresetMode autoreset)
    {
        if (count < 1 || (description.IsHardware && count > 1))
        {
            string expected = description.IsHardware
                ? "exactly 1 sub-environment of hardware"
                : "at least 1 sub-environment";
            throw WflGymException.Invalid($"Expected {expected}, but got {count}. Change the batch size.");
        }

        if (!Enum.IsDefined(autoreset))
        {
            throw WflGymException.Invalid(
                $"Expected an autoreset mode of disabled, next step, same step or wait,",
                $"but got number {(int)autoreset}. Choose one of those."
            );
        }
    }
}
