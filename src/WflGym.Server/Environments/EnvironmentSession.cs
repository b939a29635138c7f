using WflGym.Environments;
using WflGym.Server.Sessions;

namespace WflGym.Server.Environments;

internal sealed class EnvironmentSession(
    LocalEnvironmentBatch batch,
    string machine,
    Caller owner,
    HardwareLeases leases,
    ServerTelemetry telemetry,
    Action released
) : Session($"{batch.Description.Id} session", owner, telemetry)
{
    public EnvironmentDescription Description => batch.Description;

    public override bool IsHardware => Description.IsHardware;

    public ValueTask<V1.ResetResponse> ResetAsync(V1.ResetRequest request, CancellationToken waiting) =>
        OnceAsync(request.Sequence, () => RunAsync(request), waiting);

    public ValueTask<V1.StepResponse> StepAsync(V1.StepRequest request, CancellationToken waiting) =>
        OnceAsync(request.Sequence, () => RunAsync(request), waiting);

    public ValueTask<NdArray> RenderAsync(int copy, int width, int height, CancellationToken waiting) =>
        InTurnAsync(batch, copies => copies.RenderAsync(copy, width, height, Closing), waiting);

    public override void OnClientSilent()
    {
        if (leases.IsHeldBy(machine, this))
        {
            batch.OnClientSilent();
            Telemetry.Log.Silent(Name);
        }
    }

    protected override async ValueTask ReleaseAsync(bool shuttingDown)
    {
        try
        {
            await batch.DisposeAsync();
        }
        finally
        {
            leases.Release(machine, this);
            released();
        }
    }

    private async ValueTask<V1.ResetResponse> RunAsync(V1.ResetRequest request)
    {
        var seeds = request.Seeds.ToCore();
        var options = request.Options.ToCore();
        var mask = request.Mask.Count > 0 ? request.Mask : null;
        if (IsHardware)
        {
            batch.CheckReset(seeds, options, mask);
            leases.Take(machine, this);
        }

        var reset = await batch.ResetAsync(seeds, options, mask, Closing);
        return Encode(reset, EnvironmentMapping.ToProto);
    }

    private async ValueTask<V1.StepResponse> RunAsync(V1.StepRequest request)
    {
        var step = await batch.StepAsync(request.Actions.ToCore(), Closing);
        Telemetry.Steps.Add(batch.Count);
        return Encode(step, EnvironmentMapping.ToProto);
    }

    // The copies have moved by now, so info that cannot be sent must not pass for a refusal.
    private TMessage Encode<TOutcome, TMessage>(TOutcome outcome, Func<TOutcome, TMessage> encode)
    {
        try
        {
            return encode(outcome);
        }
        catch (WflGymException error)
        {
            throw new WflGymException(
                ErrorReason.Internal,
                $"{Description.Id} gave info that cannot be sent. {error.Message}"
            );
        }
    }
}
