using System.Buffers;
using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using Grpc.Core;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core.Features;
using WflGym.Server.Sessions;

namespace WflGym.Server.Access;

/// <summary>Checks a call's token and size before any of its message is buffered.</summary>
internal sealed class AccessGuard(ServiceOptions options, ServerTelemetry telemetry)
{
    private const string Scheme = "Bearer ";
    private const int FrameHeaderBytes = 5;

    // Comparing hashes takes the same time whatever the length or content of a guess.
    private readonly byte[]? _tokenHash = Credentials.CheckToken(options.Token) is { } token ? Hash(token) : null;

    public bool RequiresToken => _tokenHash is not null;

    public bool Accepts(string? token) =>
        _tokenHash is null || CryptographicOperations.FixedTimeEquals(Hash(token ?? ""), _tokenHash);

    public bool Accepts(HttpRequest request)
    {
        string header = request.Headers.Authorization.ToString();
        bool isBearer = header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase);
        return Accepts(isBearer ? header[Scheme.Length..].Trim() : null);
    }

    /// <summary>Puts gRPC endpoints behind this guard.</summary>
    public void Protect(IEndpointConventionBuilder endpoints) =>
        endpoints.Finally(endpoint =>
        {
            var call = endpoint.RequestDelegate!;
            endpoint.RequestDelegate = async context =>
            {
                if (await AdmitAsync(context))
                {
                    await call(context);
                    ExplainParseFailure(context.Response);
                }
            };
        });

    private static string StatusText(StatusCode code) => Invariant($"{(int)code}");

    private static byte[] Hash(string token) => SHA256.HashData(Encoding.UTF8.GetBytes(token));

    // gRPC enforces the size too, on every message, but its error does not name the limit.
    private static async ValueTask<long> PeekMessageSizeAsync(HttpRequest request)
    {
        var read = await request.BodyReader.ReadAtLeastAsync(FrameHeaderBytes);
        long size = 0;
        if (read.Buffer.Length >= FrameHeaderBytes)
        {
            size = BinaryPrimitives.ReadUInt32BigEndian(read.Buffer.Slice(1, sizeof(uint)).ToArray());
        }

        request.BodyReader.AdvanceTo(read.Buffer.Start);
        return size;
    }

    // Kestrel's own limits would cut off large checkpoints and long or idle streams. Reading fixes them in place.
    private static void LiftBodyLimits(HttpContext context)
    {
        context.Features.Get<IHttpMaxRequestBodySizeFeature>()?.MaxRequestBodySize = null;
        context.Features.Get<IHttpMinRequestBodyDataRateFeature>()?.MinDataRate = null;
    }

    // A unary request is parsed before interceptors run, so that is the only failure which gRPC can still call UNKNOWN.
    private void ExplainParseFailure(HttpResponse response)
    {
        if (!response.HasStarted && response.Headers.GrpcStatus == StatusText(StatusCode.Unknown))
        {
            Refuse(response, ErrorInterceptor.Unparsable());
        }
    }

    private void Refuse(HttpResponse response, WflGymException refusal)
    {
        telemetry.CountError(refusal.Reason);
        var error = refusal.ToRpc();
        var headers = response.Headers;
        headers.ContentType = "application/grpc";
        headers.GrpcStatus = StatusText(error.StatusCode);
        headers.GrpcMessage = Uri.EscapeDataString(error.Status.Detail);
        headers[error.Trailers[0].Key] = Convert.ToBase64String(error.Trailers[0].ValueBytes);
    }

    private async ValueTask<bool> AdmitAsync(HttpContext context)
    {
        try
        {
            if (!Accepts(context.Request))
            {
                telemetry.Log.TurnedAway(Caller.NameOf(context));
                throw new WflGymException(
                    ErrorReason.Unauthenticated,
                    "Expected this server's token, but the call has none or another. Set WFLGYM_TOKEN to it."
                );
            }

            LiftBodyLimits(context);
            long size = await PeekMessageSizeAsync(context.Request);
            ServerLimits.Require(size, options.Limits.MaxMessageBytes, "max-message-bytes", "bytes in a message");
            return true;
        }
        catch (WflGymException refusal)
        {
            Refuse(context.Response, refusal);
            return false;
        }
        catch (Exception error) when (error is IOException or OperationCanceledException)
        {
            return false;
        }
    }
}
