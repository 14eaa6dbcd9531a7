# shellcheck shell=bash
# shellcheck disable=SC2154 # hosts.sh sets `work`.
# A real API server and its controllers, on the loopback interface of `head`. There is no kubelet,
# so pods are created but not started; their commands are then run as plain processes.

kube() {
    on head "$KUBERNETES/bin/kubectl" --kubeconfig="$work/kube/config" --cache-dir="$work/kube/cache" "$@"
}

start_kubernetes() {
    local dir=$work/kube token
    install_packages openssl
    if [ -z "${KUBERNETES:-}" ]; then
        command -v micromamba >/dev/null || fail "install micromamba, or set KUBERNETES"
        KUBERNETES=$work/conda
        micromamba create -q -y -p "$KUBERNETES" -c conda-forge kubernetes-server kubernetes-client etcd
    fi
    mkdir "$dir"
    token=$(openssl rand -hex 16)
    echo "$token,admin,admin,system:masters" >"$dir/tokens"
    openssl req -x509 -newkey rsa:2048 -noenc -days 1 -subj /CN=localhost -addext subjectAltName=IP:127.0.0.1 \
        -keyout "$dir/key" -out "$dir/certificate" 2>/dev/null
    kube config set-cluster test --server=https://127.0.0.1:6443 --certificate-authority="$dir/certificate" >/dev/null
    kube config set-credentials admin --token="$token" >/dev/null
    kube config set-context test --cluster=test --user=admin --namespace=test >/dev/null
    kube config use-context test >/dev/null

    start head kube/etcd "$KUBERNETES/bin/etcd" --data-dir="$dir/etcd" \
        --listen-client-urls=http://127.0.0.1:2379 --advertise-client-urls=http://127.0.0.1:2379 \
        --listen-peer-urls=http://127.0.0.1:2380
    start head kube/apiserver "$KUBERNETES/bin/kube-apiserver" --etcd-servers=http://127.0.0.1:2379 \
        --bind-address=127.0.0.1 --advertise-address=127.0.0.1 --endpoint-reconciler-type=none \
        --tls-cert-file="$dir/certificate" --tls-private-key-file="$dir/key" \
        --token-auth-file="$dir/tokens" --authorization-mode=RBAC --service-cluster-ip-range=10.77.1.0/24 \
        --service-account-issuer=https://127.0.0.1:6443 --service-account-key-file="$dir/key" \
        --service-account-signing-key-file="$dir/key"
    wait_until "the API server" kube get --raw=/readyz
    start head kube/controllers "$KUBERNETES/bin/kube-controller-manager" --kubeconfig="$dir/config" \
        --controllers=job,statefulset,serviceaccount --leader-elect=false --secure-port=0
    kube create namespace test >/dev/null
    kube label namespace test pod-security.kubernetes.io/{enforce,warn}=restricted >/dev/null
}

has_pods() {
    [ "$(kube get pods --output=name | wc -l)" = "$1" ]
}

# pod_words MEMBER PATH [LIST]: words of its pod as the API server has them, with a folder for each
# mount. LIST is `containers` or `initContainers`.
pod_words() {
    local root=$work/pods/$1
    mkdir -p "$root/out"
    kube get pods --selector="app.kubernetes.io/name=phold-$1" --output=json |
        jq -r ".items[0].spec.${3:-containers}[0] | $2" |
        sed -E "s#(^|=)/(data|out)#\1$root/\2#; s#=/run/drc#=$work/pods#"
}

start_pod() {
    local words folder=$work
    if [ "$1" != rti ]; then
        mapfile -t words < <(pod_words "$1" '.command[], .args[]' initContainers)
        on head "${words[@]/#\/federation/$work/model}"
        folder=$work/pods/$1/data/work
    fi
    mapfile -t words < <(pod_words "$1" '.command[], .args[]')
    start head "run-pod-$1" env --chdir="$folder" "${words[@]}"
}

probe_pod() {
    local words
    mapfile -t words < <(pod_words "$1" ".$2.exec.command[]")
    on head "${words[@]}"
}

test_kubernetes() {
    local end=40 apply=(apply --validate=strict --warnings-as-errors --filename) name pid children
    start_kubernetes
    # shellcheck disable=SC2016 # This text must reach the pod as it is.
    federation $end 'needs = { cpus = 2, memory = "1GiB", features = ["gpu", "zone=b"] }
pace = 4096
env = { ODD = "no: \"$(HOME)\" # \\ \n\u2028é", DB = "pg://me:sesame@db" }'
    drc export kubernetes "$work/model" --image example.invalid/phold:1 >"$work/phold.yaml"

    sed 's/backoffLimit/backoffLimits/' "$work/phold.yaml" >"$work/wrong.yaml"
    ! kube "${apply[@]}" wrong.yaml --dry-run=server >/dev/null 2>&1 || fail "the API server checks nothing"
    kube "${apply[@]}" phold.yaml >/dev/null
    wait_until "the controllers to create the pods" has_pods 4
    # shellcheck disable=SC2016 # The kubelet turns $$ into $.
    [ "$(pod_words phold0 '.env[] | select(.name == "ODD").value == "no: \"$$(HOME)\" # \\ \n\u2028é"')" = true ] || fail "a variable was garbled"
    ! grep -q sesame "$work/phold.yaml" || fail "a password is in the manifests"
    ok "the API server accepts the manifests, and their pods under the restricted policy"

    openssl rand -base64 32 >"$work/pods/key"
    ! probe_pod phold1 livenessProbe 2>/dev/null || fail "a probe passed with no DRC"
    for name in rti phold0 phold1 phold2; do
        start_pod $name
    done
    wait_until "phold1 to be ready" probe_pod phold1 readinessProbe
    probe_pod phold1 livenessProbe
    # Every process of the pod gets the signal, the federate first.
    pid=$(<"$work/run-pod-phold1.pid")
    mapfile -t children < <(on head pgrep --parent "$pid")
    on head kill -TERM "${children[@]}" "$pid"
    expect_status run-pod-phold1 75
    start_pod phold1
    for name in phold0 phold1 phold2; do
        expect_status run-pod-$name 0
    done
    expect_sequential $end "$work"/pods/phold?/out/phold?.txt
    ok "the pods' commands, run as processes with one eviction, give the sequential result"
}
