using System.Runtime.ExceptionServices;

namespace WflGym.Cli.Gym;

/// <summary>Hosts that work side by side, each on the next run of a batch's rows.</summary>
internal sealed class HostGroup(params HostedBatch[] parts) : IAsyncDisposable
{
    public IReadOnlyList<HostedBatch> Parts => parts;

    public async ValueTask<BatchReset> ResetAsync(ResetArguments reset, CancellationToken cancellationToken)
    {
        SendToAll((part, first) => part.SendReset(parts.Length == 1 ? reset : reset.Rows(first, part.Count)));
        return BatchRows.Join(await ReceiveAllAsync(part => part.ReceiveResetAsync(cancellationToken)));
    }

    public ValueTask<BatchStep> StepAsync(SpaceValue actions, CancellationToken cancellationToken)
    {
        if (parts is not [var only])
        {
            return StepAllAsync(actions, cancellationToken);
        }

        only.SendStep(actions);
        return only.ReceiveStepAsync(cancellationToken);
    }

    public ValueTask<NdArray> RenderAsync(int index, int width, int height, CancellationToken cancellationToken)
    {
        int part = 0;
        while (part < parts.Length - 1 && index >= parts[part].Count)
        {
            index -= parts[part++].Count;
        }

        return parts[part].RenderAsync(index, width, height, cancellationToken);
    }

    // Each has a thread, because closing a host that hangs blocks one.
    public async ValueTask DisposeAsync() =>
        await Task.WhenAll(parts.Select(part => Task.Run(() => part.DisposeAsync().AsTask())));

    private async ValueTask<BatchStep> StepAllAsync(SpaceValue actions, CancellationToken cancellationToken)
    {
        SendToAll((part, first) => part.SendStep(actions.Rows(first, part.Count)));
        return BatchRows.Join(await ReceiveAllAsync(part => part.ReceiveStepAsync(cancellationToken)));
    }

    private void SendToAll(Action<HostedBatch, int> send)
    {
        int first = 0;
        foreach (var part in parts)
        {
            send(part, first);
            first += part.Count;
        }
    }

    /// <summary>Every host has finished by the time that the first one's failure is thrown.</summary>
    private async ValueTask<T[]> ReceiveAllAsync<T>(Func<HostedBatch, ValueTask<T>> receive)
    {
        var results = new T[parts.Length];
        ExceptionDispatchInfo? failure = null;
        for (int i = 0; i < parts.Length; i++)
        {
            try
            {
                results[i] = await receive(parts[i]);
            }
            catch (WflGymException error)
            {
                failure ??= ExceptionDispatchInfo.Capture(error);
            }
        }

        failure?.Throw();
        return results;
    }
}
